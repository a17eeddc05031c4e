"""Tells how a `labels.csv` was taken, and what in it is in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from tinyglu.datasets.column_names import UNITS, meaning_of
from tinyglu.datasets.columns import Column, amount, of_role
from tinyglu.datasets.sheet import NAMELESS, Sheet

_WORDS = {
    "file": "the recording's file",
    "subject": "the subject",
    "glucose": "the reference glucose",
    "glucose_unit": "the unit of each row's glucose",
    "spo2": "the reference SpO2",
    "rate": "the sampling rate",
    "column": "the signal's column in the file",
    "time": "the time of the reading",
    "date": "the date of the reading",
    "note": "a note",
    "reading_id": "the id that keeps a reading from being stored twice",
    "entered_blind": "whether the reference was entered blind",
}
_LEAST_HEIGHT_CM = 90


@dataclass(frozen=True)
class ColumnNote:
    name: str
    role: str | None
    """None if it is ignored."""
    unit: str | None
    taken_as: str


@dataclass(frozen=True)
class RowNote:
    line: int
    kind: str


def column_notes(sheet: Sheet) -> list[ColumnNote]:
    return [_column_note(column, sheet.columns) for column in sheet.columns]


def row_notes(sheet: Sheet) -> list[RowNote]:
    return [RowNote(line, kind) for line, kind in sorted(sheet.skipped.items())]


def _column_note(column: Column, columns: Sequence[Column]) -> ColumnNote:
    name, role = column.name or f"(column {column.place + 1})", column.role
    if role is None:
        return ColumnNote(
            name, None, None, f"ignored: {column.remark}" if column.remark else "ignored"
        )
    unit, words = column.unit, _WORDS.get(role, role)
    if unit:
        words += f", in {unit.name}" + (
            f", converted to {UNITS[role][0].name}" if unit.factor != 1 else ""
        )
    elif role == "glucose":
        words += ", in the unit that each row gives"
    elif role in UNITS:
        unit = UNITS[role][0]
        words += f", taken to be in {unit.name}"
    if role == "file" and column.remark:
        words += f", {column.remark}"
    if (first := of_role(columns, role)[0]) is not column:
        words += f"; checked against {first.name!r}"
    return ColumnNote(name, role, unit.name if unit else None, words)


def doubts(sheet: Sheet, unread: Mapping[Column, Sequence[str]]) -> list[str]:
    found = [
        f"{len(why)} cell(s) of {column} are left out, as in {why[0]}"
        for column, why in unread.items()
    ]
    found += [
        f"line {line} is left out: it is {kind}"
        for line, kind in sheet.skipped.items()
        if kind == NAMELESS
    ][:10]
    for column in sheet.columns:
        meaning = meaning_of(column.name)
        if meaning and meaning.role == "glucose" and not column.role and meaning.unit:
            found.append(f"{column} is ignored: {column.remark}")
    for column in of_role(sheet.columns, "height"):
        amounts = (amount("height", column.cell(row.cells)) for row in sheet.each_recording())
        bare = [number for number, unit in amounts if number and not (unit or column.unit)]
        if bare and median(bare) < _LEAST_HEIGHT_CM:
            found.append(
                f"{column} is taken to be in cm, but holds values such as {bare[0]:g}; if they are "
                "not, add (m), (in) or (ft) to its name"
            )
    return found
