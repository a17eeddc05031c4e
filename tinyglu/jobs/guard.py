"""Gives a job its `Outputs`, with what the rule must know of datasets, models and projects."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from pathlib import Path, PurePath

from tinyglu.base.errors import InputError
from tinyglu.base.outputs import Holdings, Outputs
from tinyglu.base.paths import folded, is_file, names_of, real
from tinyglu.codegen import project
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
    "tinyglu.toml": "settings",
}


def guard(*inputs: Path | Model | str | None) -> Outputs:
    """Give it all that the job reads. Text counts if it names a file, as `--board` may."""
    read = [path for given in inputs for path in _paths(given)]
    files_of = cache(lambda folder: list(_files_of(folder)))
    names_in = cache(lambda folder: {folded(n) for f in files_of(folder) for n in names_of(f)})
    holdings = Holdings(
        lambda given: [
            file for each in members.way_to_root(given) for file in files_of(real(each))
        ],
        partial(_objection, names_in),
        lambda given: members.way_to_root(given)[:-1],
    )
    return Outputs(read, holdings)


def _paths(given: Path | Model | str | None) -> list[Path]:
    if isinstance(given, Model):
        return storage.source_files(given)
    if isinstance(given, str):
        # A network is FILE.py:FUNCTION.
        return [Path(name) for name in (given, given.rpartition(":")[0]) if is_file(name)]
    return members.recording_files(given) if given else []


def _files_of(path: Path) -> Iterator[Path]:
    """As a dataset, a store, a model and a project, since one folder can be several of them."""
    yield from members.dataset_files(path)
    for listing in (_store_files, storage.saved_files, project.project_files):
        with suppress(InputError, OSError):
            yield from listing(path)


def _store_files(path: Path) -> list[Path]:
    return [path / store.INDEX, *path.glob("rows-*.bin")] if store.is_store(path) else []


def _objection(names_in: Callable[[Path], set[PurePath]], place: Path) -> str | None:
    """Also for a folder that this command does not read: the next one will."""
    if meaning := _INDEXES.get(folded(place).name):
        return f"would be read as {meaning}"
    for parent in place.parents:
        if folded(place) in names_in(parent):
            return f"belongs to the dataset, model or project in {parent}"
        if members.would_read(parent, place):
            return f"would be read as part of the dataset in {parent}"
    return None
