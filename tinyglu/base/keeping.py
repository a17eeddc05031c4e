"""Keeps a model or a store that is about to be replaced, as a folder of its own."""

import filecmp
import os
import secrets
import shutil
from collections.abc import Sequence
from pathlib import Path

from tinyglu.base import paths
from tinyglu.base.writing import copy_durably, sync_folder


def keep_copy(folder: Path, names: Sequence[str]) -> Path:
    """Copies these of its files to FOLDER.earlier, which appears whole or not at all.

    The folder itself stays, since it may hold other things or be somebody's current one.
    """
    for place in paths.numbered(_stem(folder), "earlier"):
        if not os.path.lexists(place):
            break
        if all(_is_copy(place / name, folder / name) for name in names):
            return place
    partial = place.with_name(f".tinyglu-{secrets.token_hex(4)}")
    partial.mkdir()
    try:
        for name in names:
            copy_durably(folder / name, partial / name)
        sync_folder(partial)
        partial.rename(place)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    sync_folder(place.parent)
    return place


def _is_copy(copy: Path, original: Path) -> bool:
    """A link to the original would change with it."""
    return copy.is_file() and not copy.samefile(original) and filecmp.cmp(copy, original, False)


def _stem(folder: Path) -> Path:
    """Inside the folder where its parent is not ours to write in, or is another disk's."""
    has_room = folder.name not in ("", "..") and os.access(folder.parent, os.W_OK)
    return folder if has_room and not os.path.ismount(folder) else folder / "tinyglu"
