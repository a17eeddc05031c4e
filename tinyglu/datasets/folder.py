"""A user's own dataset: a folder of recordings with their labels, best in a `labels.csv`."""

import json
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.base.files import read_versioned
from tinyglu.base.writing import write_atomically
from tinyglu.datasets.dataset import Dataset, Entry
from tinyglu.datasets.matching.search import labels_of
from tinyglu.datasets.row_reader import RowReader
from tinyglu.datasets.sheet import LABELS as LABELS
from tinyglu.datasets.sheet import Sheet
from tinyglu.datasets.sheet_notes import doubts

CREDIT = "CREDIT.txt"
CAPTURED = b"# reading "
"""Starts each file that tinyglu captured."""
MARK, FORMAT, VERSION = "tinyglu-dataset.json", "tinyglu-dataset", 1


def recognises(folder: Path) -> bool:
    return (folder / LABELS).is_file()


def mark(folder: Path) -> None:
    """Says which version of the layout the folder has. One without the mark has the first."""
    if not (folder / MARK).exists():
        write_atomically(folder / MARK, json.dumps({"format": FORMAT, "version": VERSION}).encode())


def check_version(folder: Path) -> None:
    if (folder / MARK).exists():
        read_versioned(folder / MARK, FORMAT, VERSION)


def read_labels(folder: Path) -> Sheet | None:
    check_version(folder)
    return labels_of(folder)


def load(folder: Path, strict: bool = True) -> Dataset:
    """Unless `strict`, a bad row is left out with a warning."""
    if (sheet := read_labels(folder)) is None:
        raise InputError(
            f"{folder} is not a dataset: it has no {LABELS} and no other table of subjects and their "
            "glucose, and is not laid out as a public set. `tinyglu data simulate` writes an example, "
            "and `tinyglu data label` makes a dataset of recordings and a glucose monitor's log."
        )
    path = f"A label file in {folder}" if sheet.places else folder / sheet.source
    reader = RowReader(sheet, folder)
    problems: list[str] = []
    entries = tuple(_entries(sheet, reader, problems))
    if problems and strict:
        more = [f"and {len(problems) - 10} more"] if len(problems) > 10 else []
        raise InputError("\n  ".join([f"{path} needs mending:", *problems[:10], *more]))
    listed = {entry.path for entry in entries}
    if lost := [
        file.name
        for file in sorted(folder.glob("*_*.csv"))
        if file not in listed and was_captured(file)
    ]:
        problems.append(
            f"{len(lost)} captured recording(s) have no usable row in {LABELS}, such as {lost[0]}"
        )
    problems += [*sheet.warnings, *doubts(sheet, reader.unread)]
    name = folder.resolve().name
    credit = f"{name}: the user's own recordings"
    if (folder / CREDIT).is_file():
        credit = " ".join((folder / CREDIT).read_text("utf-8-sig", "replace").split())
    return Dataset(name, folder, credit, entries, tuple(problems), sheet)


def each_entry(folder: Path) -> Iterator[Entry]:
    """Those that `load` finds if it is not strict, one at a time."""
    if sheet := read_labels(folder):
        yield from _entries(sheet, RowReader(sheet, folder), [])


def _entries(sheet: Sheet, reader: RowReader, problems: list[str]) -> Iterator[Entry]:
    seen: set[str] = set()
    spellings: dict[str, str] = {}
    for row in sheet.each_recording():
        try:
            entry = reader.entry(row)
            # As text, a path takes a third of the memory.
            if (key := f"{os.path.normcase(entry.path)}\0{entry.column or ''}") in seen:
                raise InputError(f"{entry.path.name} is listed twice")
            seen.add(key)
            yield entry
            # One person under two spellings would land on both sides of a split.
            known = spellings.setdefault(entry.subject.casefold(), entry.subject)
            if known != entry.subject:
                raise InputError(f"subject {entry.subject!r} is spelled {known!r} above")
        except InputError as error:
            problems.append(f"{sheet.where(row.line)}: {error}")


def was_captured(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(CAPTURED)) == CAPTURED
    return False
