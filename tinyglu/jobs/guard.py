"""Gives a job its `Outputs`, with what the rule must know of datasets, models and projects."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path, PurePath

from tinyglu.base.errors import InputError
from tinyglu.base.outputs import Holdings, Outputs
from tinyglu.base.paths import folded, is_file, names_of
from tinyglu.codegen import project
from tinyglu.codegen.library import folder as library
from tinyglu.datasets import folder, members
from tinyglu.model import storage
from tinyglu.model.model import Model
from tinyglu.windows import store

_INDEXES = {
    folder.LABELS: "a dataset's labels",
    folder.MARK: "a dataset's mark",
    store.INDEX: "a store's index",
    storage.INDEX: "a model's index",
    project.MANIFEST: "a project's manifest",
    library.MANIFEST: "a library's manifest",
    "tinyglu.toml": "settings",
}


def guard(*inputs: Path | Model | str | None) -> Outputs:
    """Give it all that the job reads. Text counts if it names a file, as `--board` may."""
    read = [path for given in inputs for path in _paths(given)]
    objection = partial(_objection, cache(_names_in))
    return Outputs(read, Holdings(_read_in, objection, lambda path: members.way_to_root(path)[:-1]))


def _paths(given: Path | Model | str | None) -> list[Path]:
    if isinstance(given, Model):
        return storage.source_files(given)
    if isinstance(given, str):
        # A network is FILE.py:FUNCTION.
        return [Path(name) for name in (given, given.rpartition(":")[0]) if is_file(name)]
    return members.recording_files(given) if given else []


def _read_in(path: Path) -> list[Path]:
    """A model that was saved among the data is not read with it."""
    data = [file for each in members.way_to_root(path) for file in _data_files(each)]
    return data or list(_made_files(path))


def _names_in(path: Path) -> set[PurePath]:
    files = (*_data_files(path), *_made_files(path))
    return {folded(name) for file in files for name in names_of(file)}


def _data_files(path: Path) -> list[Path]:
    rows = [path / store.INDEX, *path.glob("rows-*.bin")] if store.is_store(path) else []
    return [*rows, *members.dataset_files(path)]


def _made_files(path: Path) -> Iterator[Path]:
    """As a model, a project and a library, since one folder can be several."""
    for listing in (storage.saved_files, project.project_files, library.library_files):
        with suppress(InputError, OSError):
            yield from listing(path)


def _objection(names_in: Callable[[Path], set[PurePath]], place: Path) -> str | None:
    """Also for a folder that this command does not read: the next one will."""
    if meaning := _INDEXES.get(folded(place).name):
        return f"would be read as {meaning}"
    for parent in place.parents:
        if folded(place) in names_in(parent):
            return f"belongs to the dataset, model, project or library in {parent}"
        if members.would_read(parent, place):
            return f"would be read as part of the dataset in {parent}"
    return None
