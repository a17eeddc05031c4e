"""The UW oximetry set: a camera's R, G and B for each hand, and oximeters that started with it."""

from pathlib import Path

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import InputError
from tinyglu.datasets.dataset import Dataset, Entry
from tinyglu.recordings.text import column_key, parse_number, read_rows, read_text

RATE_HZ, WINDOW_S, LOWEST_PERCENT = 30, 10, 70
CREDIT = "UW oximetry: Hoffman et al., npj Digital Medicine 5:146 (2022), MIT licence"
FILES = ("ppg-csv/*/*.csv", "gt/*.csv")
_COLUMNS = "B,R,G"
"""A camera has no infrared. Blue stands in for it, since most of its windows show a clean pulse."""


def recognises(folder: Path) -> bool:
    return (folder / "gt").is_dir() and (folder / "ppg-csv").is_dir()


def load(folder: Path) -> Dataset:
    """Each hand's 10 s windows, with the mean of `SpO2 5` where that is 70 % or more."""
    entries, warnings = [], []
    for path in sorted(folder.glob("ppg-csv/*/*.csv")):
        if not (truth := folder / "gt" / path.name).is_file():
            warnings.append(f"{path.parent.name}/{path.name} has no file in gt")
            continue
        percents = _reference(truth)
        duration_s = min(len(percents), read_text(path).strip().count("\n") // RATE_HZ)
        for start_s in range(0, duration_s - WINDOW_S + 1, WINDOW_S):
            window = percents[start_s : start_s + WINDOW_S]
            if (
                0 < window.min() <= window.max() <= 100
                and (mean := float(window.mean())) >= LOWEST_PERCENT
            ):
                span_s = (start_s, start_s + WINDOW_S)
                entries.append(
                    Entry(path, path.stem, None, RATE_HZ, _COLUMNS, {}, mean, span_s=span_s)
                )
    return Dataset("uw-oximetry", folder, CREDIT, tuple(entries), tuple(warnings))


def _reference(path: Path) -> Floats:
    """One value a second; 0 where the oximeter had none."""
    header, *rows = [row.cells for row in read_rows(path)] or [[]]
    keys = [column_key(name) for name in header]
    if "spo2_5" not in keys:
        raise InputError(f"{path} has no column SpO2 5.")
    place = keys.index("spo2_5")
    return np.array([parse_number("".join(row[place : place + 1])) or 0.0 for row in rows])
