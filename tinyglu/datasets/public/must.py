"""The MUST set: `RawData/signal_<person>_<n>` and `Labels/label_<person>_<n>`."""

from pathlib import Path

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.datasets.dataset import Dataset, Entry, demographics
from tinyglu.recordings.formats.matlab import read_mat
from tinyglu.recordings.text import column_key, parse_number, read_rows

RATE_HZ = 2175
CREDIT = "MUST: Kermani and Esmaeili, Mendeley Data, doi:10.17632/37pm7jk7jn.3, CC BY 4.0"
FILES = ("RawData/signal_*_*.*", "Labels/label_*_*.*", "Labels/Total.*")


def recognises(folder: Path) -> bool:
    return any(folder.glob("RawData/signal_*_*.*"))


def load(folder: Path) -> Dataset:
    # `Labels/Total` is sorted by id as text, not in the order of the files, so it is not used.
    entries, warnings = [], []
    for stem in sorted({path.stem for path in folder.glob("RawData/signal_*_*.*")}):
        signal = _either_format(folder / "RawData" / stem)
        if signal is None or stem.endswith("-features"):  # a table of its beats
            continue
        label = _either_format(folder / "Labels" / stem.replace("signal", "label"))
        if label is None:
            warnings.append(f"{signal.name} has no file in Labels")
        glucose_mg_dl, person = _label(label) if label else (None, {})
        entries.append(Entry(signal, stem.split("_")[1], glucose_mg_dl, RATE_HZ, None, person))
    return Dataset("must", folder, CREDIT, tuple(entries), tuple(warnings))


def _either_format(stem: Path) -> Path | None:
    return next(
        (p for p in (stem.with_suffix(".mat"), stem.with_suffix(".csv")) if p.exists()), None
    )


def _label(path: Path) -> tuple[float, dict[str, float]]:
    try:
        if path.suffix == ".mat":
            (table,) = read_mat(path).values()
            cells = {column_key(name): np.ravel(table[name].iloc[0])[0] for name in table}
        else:
            header, values = (row.cells for row in read_rows(path))
            cells = dict(zip(map(column_key, header), values, strict=True))
        if (number := parse_number(str(cells["glucose"]))) is not None:
            return number, demographics(cells.items())
    except (ValueError, LookupError, TypeError, AttributeError):
        pass
    raise InputError(f"{path} is not a MUST label: it should hold one row with a Glucose value.")
