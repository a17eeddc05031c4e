"""Replaces generated files in a user's folder, and sets aside whatever else has their names."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from tinyglu.base.outputs import Outputs
from tinyglu.base.writing import holds, write_atomically
from tinyglu.codegen.render import Files

_EXECUTABLES = (b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe")


@dataclass(frozen=True)
class Survey:
    """What is in the way or outdated."""

    ours: list[Path]
    """As tinyglu wrote them."""
    foreign: list[Path]

    def replace(self, folder: Path, files: Files, outputs: Outputs) -> None:
        for path in (*self.ours, *self.foreign):
            outputs.check_no_input(path, "--out")
        # An old binary goes first, so that a rebuild which is cut short cannot pass for a whole one.
        for path in self.ours:
            path.unlink()
        for path in self.foreign:
            outputs.set_aside(path)
        for name, content in files.items():
            if not holds(folder / name, content):
                write_atomically(folder / name, content, durable=False)


def survey(
    folder: Path, wanted: Mapping[str, bytes | None], written: Mapping[str, str | None]
) -> Survey:
    """`written` has the digests of an earlier run. None stands for a binary, in both."""
    ours, foreign = [], []
    for name in filter(is_inside, dict.fromkeys([*written, *wanted])):
        path, content = folder / name, wanted.get(name)
        if content is not None and holds(path, content):
            continue
        if name in written and _is_as_written(path, written[name]):
            ours.append(path)
        elif os.path.lexists(path):
            foreign.append(path)
        elif content is not None:
            parents = (folder / parent for parent in PurePosixPath(name).parents)
            foreign += filter(is_no_folder, parents)
    return Survey(ours, list(dict.fromkeys(foreign)))


def _is_as_written(path: Path, known: str | None) -> bool:
    """Without a digest it is a binary, of version 0.1.0 or of a build that was cut short."""
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_bytes()
    return digest(content) == known if known else content.startswith(_EXECUTABLES)


def is_no_folder(path: Path) -> bool:
    return os.path.lexists(path) and not path.is_dir()


def is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.is_absolute() and ".." not in path.parts and not {"\\", ":"} & set(name)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
