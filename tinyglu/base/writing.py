"""Writes that leave the old content or the new, and never destroy a user's file."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import BinaryIO

from tinyglu.base.errors import InputError
from tinyglu.base.paths import numbered, real

_DRAFT, _PARTIAL = ".tinyglu-", f".*.{'[0-9a-f]' * 8}.partial"
_NAME_START = 50  # letters of up to 4 bytes, so that a partial file's name stays under 255


def write_atomically(path: Path, content: bytes, durable: bool = True) -> None:
    """Write `content` beside `path` and rename it into place; if `durable`, once it is on disk."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name[:_NAME_START]}.{secrets.token_hex(4)}.partial")
    try:
        if not (durable and _write_unnamed(partial, content)):
            with partial.open("xb") as file:
                _fill(file, content, durable)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    if durable:
        sync_folder(path.parent)


def copy_durably(source: Path, path: Path) -> None:
    with source.open("rb") as original, path.open("xb") as copy:
        shutil.copyfileobj(original, copy)
        _sync(copy)


def sync_folder(path: Path) -> None:
    """Puts its names on disk. Some systems cannot open a folder."""
    with suppress(OSError), _opened(path) as folder:
        os.fsync(folder)


def freshen(path: Path) -> None:
    """For `make`, to which a file that came out the same is a new result."""
    with suppress(OSError):
        os.utime(path)


def holds(path: Path, content: bytes) -> bool:
    """Whether writing `content` would change nothing."""
    with suppress(OSError):
        return path.stat().st_size == len(content) and path.read_bytes() == content
    return False


def _write_unnamed(path: Path, content: bytes) -> bool:
    """On Linux a file can get its name once it is whole, so that even a kill leaves no part."""
    if not hasattr(os, "O_TMPFILE"):
        return False
    try:
        with os.fdopen(os.open(path.parent, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
            _fill(file, content, True)
            with _opened(path.parent) as folder:
                os.link(f"/proc/self/fd/{file.fileno()}", path.name, dst_dir_fd=folder)
    except OSError:
        return False
    return True


def _fill(file: BinaryIO, content: bytes, durable: bool) -> None:
    file.write(content)
    if durable:
        _sync(file)


def _sync(file: BinaryIO) -> None:
    file.flush()
    os.fsync(file.fileno())


@contextmanager
def _opened(folder: Path) -> Iterator[int]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def sweep_partials(folder: Path) -> None:
    """Removes what a killed `write_atomically` left. No other may be at work in `folder`."""
    # `glob` would first list the whole folder, and a dataset's can be large.
    with suppress(FileNotFoundError, PermissionError), os.scandir(folder) as files:
        for file in files:
            if fnmatchcase(file.name, _PARTIAL):
                Path(file).unlink(missing_ok=True)


def set_aside(path: Path, keep: bool = False) -> Path:
    """Moves a user's file to NAME.yours, or with `keep` copies it there."""
    place = next(name for name in numbered(path, "yours") if not os.path.lexists(name))
    if keep:
        write_atomically(place, path.read_bytes())
    else:
        path.rename(place)
    return place


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """Yields a folder to fill, whose files appear at `path` once it is whole."""
    place = real(path)
    _require_empty(place, path)
    place.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(
        prefix=_DRAFT, dir=place if place.exists() else place.parent
    ) as name:
        yield Path(name)
        _require_empty(place, path)  # something else may have written there meanwhile
        place.mkdir(exist_ok=True)
        for file in Path(name).iterdir():
            file.rename(place / file.name)


def _require_empty(place: Path, path: Path) -> None:
    """But for drafts, ours or one that a kill left."""
    if place.exists() and (
        not place.is_dir() or any(not file.name.startswith(_DRAFT) for file in place.iterdir())
    ):
        raise InputError(f"{path} is not an empty folder; choose another with --out.")


def check_writable(path: Path | None) -> None:
    """Before the work whose result it is for."""
    if path and (path.is_dir() or not path.absolute().parent.is_dir()):
        raise InputError(f"{path} cannot be written; give a file in a folder that exists.")
