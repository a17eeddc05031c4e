"""TensorFlow, imported without its chatter."""

import logging
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from typing import Any

from tinyglu.base.errors import needs_extra


@contextmanager
def hushed() -> Iterator[None]:
    """TensorFlow's C++ writes straight to the file descriptor. TINYGLU_VERBOSE lets it through."""
    if os.environ.get("TINYGLU_VERBOSE"):
        yield
        return
    sys.stderr.flush()
    saved = os.dup(2)
    with tempfile.TemporaryFile() as sink, warnings.catch_warnings(), redirect_stdout(StringIO()):
        warnings.simplefilter("ignore")
        os.dup2(sink.fileno(), 2)
        try:
            yield
        finally:
            sys.stderr.flush()
            os.dup2(saved, 2)
            os.close(saved)


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ["TF_USE_LEGACY_KERAS"] = "1"  # tfmot does not work with Keras 3
with needs_extra("train", "Training a network"), hushed():
    import tensorflow as tf
    import tensorflow_model_optimization as tfmot
    import tf_keras as keras
for name in ("tensorflow", "absl"):
    logging.getLogger(name).setLevel(logging.ERROR)

__all__ = ["fresh_strategy", "hushed", "keras", "tf", "tfmot"]


def fresh_strategy(seed: int) -> Any:
    """Forget earlier models, seed everything, and spread the work over the GPUs that there are."""
    keras.backend.clear_session()
    keras.utils.set_random_seed(seed)
    with hushed():
        gpus = tf.config.list_logical_devices("GPU")
    if not gpus:  # fake quantization has no deterministic gradient on a GPU
        tf.config.experimental.enable_op_determinism()
    return tf.distribute.MirroredStrategy() if len(gpus) > 1 else tf.distribute.get_strategy()
