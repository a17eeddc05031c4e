"""tfmot; `tf_keras`, the only Keras that it works with; and Keras 3, which users write."""

import os
from typing import Any

from tinyglu.training.networks.runtime import hushed, importing, tf

_LEGACY = "TF_USE_LEGACY_KERAS"
with importing("Training a network"):
    # Importing tfmot sets this variable, which would change what `tf.keras` means in a user's
    # code. So that name is resolved first, and the variable put back.
    _before, _ = os.environ.get(_LEGACY), tf.keras.layers
    import keras as keras3
    import tensorflow_model_optimization as tfmot
    import tf_keras as keras

    os.environ.pop(_LEGACY, None)
    os.environ.update({_LEGACY: _before} if _before else {})

__all__ = ["fresh_strategy", "hushed", "keras", "keras3", "tf", "tfmot"]


def fresh_strategy(seed: int) -> Any:
    """Forget earlier models, seed everything, and spread the work over the GPUs that there are."""
    for family in (keras3, keras):
        family.backend.clear_session()
        family.utils.set_random_seed(seed)
    with hushed():
        gpus = tf.config.list_logical_devices("GPU")
    if not gpus:  # fake quantization has no deterministic gradient on a GPU
        tf.config.experimental.enable_op_determinism()
    return tf.distribute.MirroredStrategy() if len(gpus) > 1 else tf.distribute.get_strategy()
