"""The Pulse Transit Time PPG set: WFDB records or their CSV copies, and `subjects_info.csv`."""

from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.datasets.dataset import Dataset, Entry, demographics
from tinyglu.recordings.text import column_key, parse_number, read_rows

RATE_HZ = 500
CREDIT = "Pulse Transit Time PPG: Mehrgardt et al., PhysioNet, doi:10.13026/jpan-6n92, ODbL 1.0"
_TABLES = ("csv/subjects_info.csv", "subjects_info.csv")
FILES = (*_TABLES, "*.hea", "*.dat", "s[0-9]*_*.csv", "csv/s[0-9]*_*.csv")
_COLUMNS = "pleth_2,pleth_1"
"""Infrared and red, as its Data Description has them. Its list of hardware has them swapped."""


def recognises(folder: Path) -> bool:
    return any((folder / name).is_file() for name in _TABLES)


def load(folder: Path) -> Dataset:
    """A record's label is the mean of the oximeter's values before and after it."""
    table = next(folder / name for name in _TABLES if (folder / name).is_file())
    header, *rows = [row.cells for row in read_rows(table)] or [[]]
    keys = [column_key(name) for name in header]
    if not {"record", "spo2_start", "spo2_end"} <= set(keys):
        raise InputError(f"{table} is not the PTT set's: it lacks record, spo2_start or spo2_end.")
    entries, absent = [], []
    for cells in (dict(zip(keys, row, strict=False)) for row in rows):
        record = Path(cells.get("record", "")).name
        if (folder / f"{record}.dat").is_file():
            path = folder / f"{record}.hea"
        elif not (path := table.parent / f"{record}.csv").is_file():
            absent.append(record)
            continue
        known = [x for end in ("start", "end") if (x := parse_number(cells.get(f"spo2_{end}", "")))]
        percent, person = sum(known) / len(known) if known else None, demographics(cells.items())
        entries.append(Entry(path, record.split("_")[0], None, RATE_HZ, _COLUMNS, person, percent))
    if absent and not entries:
        raise InputError(
            f"{folder} lists {len(absent)} records, but has the waveforms (.dat or .csv) of none. "
            "`tinyglu data fetch ptt-ppg` downloads them."
        )
    warnings = [f"{len(absent)} record(s) have no waveform, such as {absent[0]}"] if absent else []
    return Dataset("ptt-ppg", folder, CREDIT, tuple(entries), tuple(warnings))
