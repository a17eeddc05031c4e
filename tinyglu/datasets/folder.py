"""A user's own dataset: a folder of recordings with a `labels.csv`."""

import json
from contextlib import suppress
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.base.files import read_versioned
from tinyglu.base.sheets import as_typed
from tinyglu.base.writing import write_atomically
from tinyglu.datasets.blinding import Blinding
from tinyglu.datasets.dataset import (
    MG_DL_PER_MMOL_L,
    PLAUSIBLE_MG_DL,
    PLAUSIBLE_SPO2_PERCENT,
    Dataset,
    Entry,
    demographics,
)
from tinyglu.recordings.text import Row, column_key, may_group_thousands, parse_number, read_rows

LABELS = "labels.csv"
CREDIT = "CREDIT.txt"
CAPTURED = b"# reading "
"""Starts each file that tinyglu captured."""
MARK, FORMAT, VERSION = "tinyglu-dataset.json", "tinyglu-dataset", 1
_GLUCOSE_COLUMNS = {"glucose_mg_dl": 1.0, "glucose_mmol_l": MG_DL_PER_MMOL_L}
_UNLABELLED = {"", "na", "n/a", "nan", "/", "-"}


def recognises(folder: Path) -> bool:
    return (folder / LABELS).is_file()


def mark(folder: Path) -> None:
    """Says which version of the layout the folder has. One without the mark has the first."""
    if not (folder / MARK).exists():
        write_atomically(folder / MARK, json.dumps({"format": FORMAT, "version": VERSION}).encode())


def read_labels(folder: Path) -> tuple[list[str], list[Row]]:
    """The header, and the rows under it."""
    if (folder / MARK).exists():
        read_versioned(folder / MARK, FORMAT, VERSION)
    rows = read_rows(folder / LABELS)
    for start, row in enumerate(rows):
        keys = set(map(column_key, row.cells))
        if {"file", "subject"} <= keys and keys & {*_GLUCOSE_COLUMNS, "spo2_percent"}:
            return row.cells, rows[start + 1 :]
    raise InputError(
        f"{folder / LABELS} needs a header with the columns file, subject, and glucose_mg_dl or "
        "glucose_mmol_l (or spo2_percent)."
    )


def load(folder: Path, strict: bool = True) -> Dataset:
    """Unless `strict`, a bad row is left out with a warning."""
    path, (header, rows) = folder / LABELS, read_labels(folder)
    keys = [column_key(name) for name in header]
    entries: dict[tuple[Path, str | None], Entry] = {}
    spellings: dict[str, str] = {}
    problems = []
    for row in rows:
        try:
            if len(row.cells) > len(keys):
                raise InputError(f"{len(row.cells)} cells under a header of {len(keys)}")
            entry = _entry(folder, dict(zip(keys, row.cells, strict=False)))
            if entries.setdefault((entry.path, entry.column), entry) is not entry:
                raise InputError(f"{entry.path.name} is listed twice")
            # One person under two spellings would land on both sides of a split.
            known = spellings.setdefault(entry.subject.casefold(), entry.subject)
            if known != entry.subject:
                raise InputError(f"subject {entry.subject!r} is spelled {known!r} above")
        except InputError as error:
            problems.append(f"line {row.line}: {error}")
    if problems and strict:
        more = [f"and {len(problems) - 10} more"] if len(problems) > 10 else []
        raise InputError("\n  ".join([f"{path} needs mending:", *problems[:10], *more]))
    listed = {file for file, _ in entries}
    if lost := [
        file.name
        for file in sorted(folder.glob("*_*.csv"))
        if file not in listed and _was_captured(file)
    ]:
        problems.append(
            f"{len(lost)} captured recording(s) have no usable row in {LABELS}, such as {lost[0]}"
        )
    name = folder.resolve().name
    credit = f"{name}: the user's own recordings"
    if (folder / CREDIT).is_file():
        credit = " ".join((folder / CREDIT).read_text("utf-8-sig", "replace").split())
    return Dataset(name, folder, credit, tuple(entries.values()), tuple(problems))


def _was_captured(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(CAPTURED)) == CAPTURED
    return False


def _entry(folder: Path, cells: dict[str, str]) -> Entry:
    for key in ("file", "subject"):
        if not cells.get(key):
            raise InputError(f"no {key}")
    path = folder / cells["file"].replace("\\", "/")
    if not path.is_file():
        raise InputError(f"{cells['file']!r} does not exist")
    column = cells.get("column") or None
    rate_hz, person = _number(cells, "rate_hz"), demographics(cells.items())
    spo2_percent, (low, high) = _number(cells, "spo2_percent"), PLAUSIBLE_SPO2_PERCENT
    if spo2_percent is not None and not low <= spo2_percent <= high:
        raise InputError(f"spo2_percent is {spo2_percent:g}, outside {low:g} to {high:g}")
    return Entry(
        path,
        cells["subject"],
        _glucose_mg_dl(cells),
        rate_hz,
        column,
        person,
        spo2_percent,
        time=cells.get("time", ""),
        note=as_typed(cells.get("note", "")),
        entered_blind=Blinding.of(cells.get("entered_blind", "")),
    )


def _glucose_mg_dl(cells: dict[str, str]) -> float | None:
    low, high = PLAUSIBLE_MG_DL
    for key, factor in _GLUCOSE_COLUMNS.items():
        if (value := _number(cells, key)) is None:
            continue
        if not low <= value * factor <= high:
            raise InputError(
                f"{key} is {value:g}, outside {low / factor:.3g} to {high / factor:.4g}; "
                "is it in the other unit?"
            )
        return value * factor
    return None


def _number(cells: dict[str, str], key: str) -> float | None:
    cell = cells.get(key, "")
    if cell.lower() in _UNLABELLED:
        return None
    if (value := parse_number(cell)) is None:
        raise InputError(f"{key} is {cell!r}, which is not a number")
    if key == "rate_hz" and may_group_thousands(cell):
        raise InputError(f"the comma in {key} {cell} may mark decimals or thousands")
    return value
