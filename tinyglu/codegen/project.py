"""A generated project on disk, and the manifest that says what it was built from."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel, ValidationError

from tinyglu.base.errors import InputError
from tinyglu.base.files import describe_invalid, read_limited, read_versioned
from tinyglu.base.writing import set_aside, write_atomically
from tinyglu.boards.catalog import Board, parse_board
from tinyglu.codegen.engine import Engine
from tinyglu.codegen.options import Options
from tinyglu.codegen.render import Files
from tinyglu.device.image import Image
from tinyglu.model.model import Model
from tinyglu.model.oximeter import spo2_beside
from tinyglu.model.storage import MAX_MODEL_BYTES, load_model, model_files

MANIFEST, FORMAT, VERSION = "tinyglu-build.json", "tinyglu-build", 1
DEFAULT_ROOT = Path("build")


@dataclass(frozen=True)
class Plan:
    """A project that has not been written yet."""

    board: Board
    model: Model
    engine: Engine
    image: Image
    files: Files
    built_in: bool
    """The image is part of the firmware."""
    options: Options
    notes: list[str] = field(default_factory=list)


class Manifest(BaseModel):
    board: dict[str, Any]
    model_hash: str
    image_crc: int
    options: Options
    built_in: bool
    steps: dict[str, str]
    tolerance_steps: int
    spo2_line: tuple[float, float] | None = None
    files: dict[str, str]
    """The SHA-256 of each file that tinyglu wrote."""


@dataclass(frozen=True)
class Project:
    folder: Path
    manifest: Manifest

    @cached_property
    def board(self) -> Board:
        return parse_board(self.manifest.board, str(self.folder / MANIFEST))

    @cached_property
    def model(self) -> Model:
        return load_model(self.folder / "model")

    @cached_property
    def spo2_beside(self) -> Model | None:
        return spo2_beside(self.model, line) if (line := self.manifest.spo2_line) else None

    @property
    def widest_model(self) -> Model:
        """The one that takes all of the firmware's channels."""
        return self.spo2_beside or self.model

    @property
    def image(self) -> Image:
        """weights.bin as it is now, with the CRC and hash that it was built with."""
        content = read_limited(self.folder / "weights.bin", MAX_MODEL_BYTES)
        return Image(content, self.manifest.image_crc, bytes.fromhex(self.manifest.model_hash))

    @property
    def elf(self) -> Path:
        return self.folder / self.board.binary


def write_project(plan: Plan, folder: Path) -> tuple[Project, list[str]]:
    """Returns the project, and a note for each file of the user's that had to be moved aside."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; choose a folder with --out.")
    files = plan.files | {f"model/{name}": data for name, data in model_files(plan.model).items()}
    before = _manifest(folder).files if (folder / MANIFEST).exists() else {}
    notes = []
    # Without its old binary, a project whose rebuild is cut short cannot pass for a whole one.
    if before:
        open_project(folder).elf.unlink(missing_ok=True)
    for name in sorted({*files, *before, plan.board.binary}):
        path = folder / name
        if (
            not _is_inside(name)
            or not path.is_file()
            or (content := path.read_bytes()) == files.get(name)
        ):
            continue
        if _digest(content) != before.get(name):
            notes.append(
                f"{path} was not as tinyglu wrote it, and is kept as {set_aside(path).name}"
            )
        elif name not in files:
            path.unlink()
    for name, content in files.items():
        path = folder / name
        if not path.is_file() or path.read_bytes() != content:
            write_atomically(path, content, durable=False)
    manifest = Manifest(
        board=plan.board.model_dump(),
        model_hash=plan.image.model_hash.hex(),
        image_crc=plan.image.crc,
        options=plan.options,
        built_in=plan.built_in,
        steps=plan.engine.steps,
        tolerance_steps=plan.engine.tolerance_steps,
        spo2_line=plan.engine.spo2_line,
        files={name: _digest(files[name]) for name in sorted(files)},
    )
    index = {"format": FORMAT, "version": VERSION, **manifest.model_dump()}
    write_atomically(folder / MANIFEST, json.dumps(index, indent=2).encode() + b"\n")
    return Project(folder, manifest), notes


def open_project(folder: Path | None) -> Project:
    """By default, the current folder if it is a project, or else the only one under `build/`."""
    if folder is None:
        found = [*Path().glob(MANIFEST)] or sorted(DEFAULT_ROOT.glob(f"*/{MANIFEST}"))
        if len(found) != 1:
            names = ", ".join(str(path.parent) for path in found)
            raise InputError(
                f"There are several builds ({names}); choose one with --build."
                if found
                else "There is no build here. Run `tinyglu build`, or name one with --build."
            )
        folder = found[0].parent
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a build: it has no {MANIFEST}. Run `tinyglu build`.")
    return Project(folder, _manifest(folder))


def _manifest(folder: Path) -> Manifest:
    try:
        return Manifest.model_validate(read_versioned(folder / MANIFEST, FORMAT, VERSION))
    except ValidationError as error:
        raise InputError(f"{folder / MANIFEST} is damaged: {describe_invalid(error)}") from error


def _is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return not path.is_absolute() and ".." not in path.parts and not {"\\", ":"} & set(name)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
