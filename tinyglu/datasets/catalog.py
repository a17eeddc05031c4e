"""Recognises a dataset by its layout."""

from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.datasets import folder
from tinyglu.datasets.dataset import Dataset
from tinyglu.datasets.public import hb_ppg, must, ptt_ppg, uw_oximetry

_LAYOUTS = (
    (folder.recognises, folder.load),
    (must.recognises, must.load),
    (hb_ppg.recognises, hb_ppg.load),
    (ptt_ppg.recognises, ptt_ppg.load),
    (uw_oximetry.recognises, uw_oximetry.load),
)


def is_public_layout(path: Path) -> bool:
    return any(recognises(path) for recognises, _ in _LAYOUTS[1:])


def load_dataset(path: Path) -> Dataset:
    if not path.is_dir():
        raise InputError(f"{path} {'is not a folder' if path.exists() else 'does not exist'}.")
    if (path / "store.json").is_file():
        raise InputError(f"{path} is a prepared store, which only `train` and `evaluate` read.")
    # Archives often unpack into a folder or two of their own.
    roots = [path]
    while (
        len(roots) < 4
        and len(children := [child for child in roots[-1].iterdir() if child.is_dir()]) == 1
    ):
        roots += children
    for root in roots:
        for recognises, load in _LAYOUTS:
            if recognises(root):
                dataset = load(root)
                if not dataset.entries:
                    raise InputError(f"{root} lists no recording.")
                return dataset
    raise InputError(
        f"{path} is not a dataset: it has no {folder.LABELS}, and is not laid out as a public set. "
        "`tinyglu data simulate` writes an example."
    )
