"""TensorFlow, imported without its chatter."""

import gc
import logging
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO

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


@contextmanager
def importing(purpose: str) -> Iterator[None]:
    """The millions of objects that an import makes all stay alive, so looking for garbage is a waste."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        with needs_extra("train", purpose), hushed():
            yield
    finally:
        if was_enabled:
            gc.enable()


os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ["KERAS_BACKEND"] = "tensorflow"  # the converter reads no other
with importing("Training or quantizing a network"):
    import tensorflow as tf
for name in ("tensorflow", "absl"):
    logging.getLogger(name).setLevel(logging.ERROR)

__all__ = ["hushed", "importing", "tf"]
