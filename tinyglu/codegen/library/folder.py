"""An exported library on disk, and the manifest that says which of its files tinyglu wrote."""

import json
import os
from pathlib import Path

from pydantic import BaseModel, ValidationError

from tinyglu.base.errors import InputError
from tinyglu.base.files import describe_invalid, read_versioned
from tinyglu.base.outputs import Outputs
from tinyglu.base.paths import real
from tinyglu.base.writing import write_atomically
from tinyglu.codegen import project
from tinyglu.codegen.library.library import Library
from tinyglu.codegen.survey import digest, is_inside, survey

MANIFEST, FORMAT, VERSION = "tinyglu-export.json", "tinyglu-export", 1


class _Manifest(BaseModel):
    name: str
    cpu: str
    files: dict[str, str]
    """The SHA-256 of each."""


def check_destination(folder: Path, outputs: Outputs) -> None:
    outputs.check_folder(folder, "--out")
    if os.path.lexists(folder / project.MANIFEST):
        raise InputError(f"{folder} holds a board's project; choose another folder with --out.")
    _written(folder)


def write_library(library: Library, folder: Path, outputs: Outputs) -> Path:
    """Returns the folder, by a name that leads to it."""
    folder = folder if folder.is_dir() or ".." not in folder.parts else real(folder)
    survey(folder, library.files, _written(folder)).replace(folder, library.files, outputs)
    digests = {name: digest(library.files[name]) for name in sorted(library.files)}
    manifest = _Manifest(name=library.name, cpu=library.cpu.name, files=digests)
    index = {"format": FORMAT, "version": VERSION, **manifest.model_dump()}
    write_atomically(folder / MANIFEST, json.dumps(index, indent=2).encode() + b"\n")
    return folder


def library_files(folder: Path) -> list[Path]:
    names = [MANIFEST, *filter(is_inside, _written(folder))]
    return [folder / name for name in names] if (folder / MANIFEST).is_file() else []


def _written(folder: Path) -> dict[str, str]:
    if not os.path.lexists(folder / MANIFEST):
        return {}
    try:
        return _Manifest.model_validate(read_versioned(folder / MANIFEST, FORMAT, VERSION)).files
    except ValidationError as error:
        raise InputError(f"{folder / MANIFEST} is damaged: {describe_invalid(error)}") from error
