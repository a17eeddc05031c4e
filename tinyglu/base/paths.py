"""Where a path really leads, whichever way it is spelled."""

import os
import re
import stat
import unicodedata
from collections.abc import Iterator
from pathlib import Path, PurePath

_MAX_LINKS = 40
_DESCRIPTORS = {"/dev/stdout": 1, "/dev/stderr": 2}


def real(path: Path) -> Path:
    """Without links or `..`, even if it does not exist yet or its links form a loop."""
    return Path(os.path.realpath(path))


def place_of(path: Path) -> Path:
    """The name that a rename to `path` replaces: a link itself, not what it points to."""
    return real(path) if path.name == ".." else real(path.parent) / path.name


def is_file(name: Path | str) -> bool:
    """For any text: `Path.is_file` raises an error if it is too long for a name."""
    return os.path.isfile(name)  # noqa: PTH113


def names_of(path: Path) -> list[Path]:
    """Its place, and that of each link on the way to the file. It needs them all."""
    names = [place_of(path)]
    while os.path.islink(names[-1]) and len(names) < _MAX_LINKS:  # noqa: PTH114
        names.append(place_of(names[-1].parent / names[-1].readlink()))
    return names


def folded(path: PurePath) -> PurePath:
    """Equal for names that some disks take as one: `Ann` and `ann`, and both forms of `é`."""
    return PurePath(unicodedata.normalize("NFC", str(path)).casefold())


def is_within(path: Path, folder: Path) -> bool:
    """Or is `folder` itself."""
    return folded(path).is_relative_to(folded(folder))


def identity(path: Path) -> tuple[int, int] | None:
    """Equal for all hard and symbolic links to one file. None if it is not a file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    # Some network disks number every file 0.
    is_known = stat.S_ISREG(status.st_mode) and status.st_ino
    return (status.st_dev, status.st_ino) if is_known else None


def descriptor_of(path: Path) -> int | None:
    """For `/dev/stdout` and its like, and the `/dev/fd/63` that a shell makes of `>(command)`."""
    found = re.fullmatch(r"/(?:dev|proc/self)/fd/(\d+)", path.as_posix())
    return int(found[1]) if found else _DESCRIPTORS.get(path.as_posix())


def is_stream(path: Path) -> bool:
    """Something to write into, which holds nothing that could be lost."""
    return descriptor_of(path) is not None or path.is_fifo() or path.is_char_device()


def numbered(path: Path, word: str) -> Iterator[Path]:
    """NAME.word, NAME.word1, NAME.word2 and so on."""
    number = 0
    while True:
        yield path.with_name(f"{path.name}.{word}{number or ''}")
        number += 1
