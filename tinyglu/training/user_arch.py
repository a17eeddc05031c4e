"""An `--arch` that names a user's network: FILE.py:FUNCTION, FILE.keras or FILE.h5."""

import hashlib
from pathlib import Path

from tinyglu.base.errors import InputError

_KERAS_SUFFIXES = (".keras", ".h5", ".hdf5")


def is_user_arch(arch: str) -> bool:
    return ".py:" in arch or arch.lower().endswith((".py", *_KERAS_SUFFIXES))


def split_arch(arch: str) -> tuple[Path, str]:
    """The file, and the function's name, which is empty for a Keras file."""
    name, function = arch, ""
    if not arch.lower().endswith(_KERAS_SUFFIXES):
        name, _, function = arch.rpartition(":")
        if not (name.endswith(".py") and function.isidentifier()):
            raise InputError(
                f"--arch {arch} must name the function that builds the network, as in "
                "network.py:build. It gets (samples, channels) and returns a Keras model."
            )
    if not (path := Path(name)).is_file():
        raise InputError(f"{path}, which --arch names, does not exist.")
    return path, function


def arch_digest(arch: str) -> str:
    """Changes when a user's file does. Empty for our own architectures."""
    if not is_user_arch(arch):
        return ""
    with split_arch(arch)[0].open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
