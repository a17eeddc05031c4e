"""A table of times and glucose values, from a diary, a spreadsheet or another maker's program."""

import re
from collections import Counter
from collections.abc import Sequence

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.datasets.column_names import meaning_of, squashed, unit_named
from tinyglu.datasets.columns import is_blank
from tinyglu.datasets.logs.log import LOG, GlucoseLog
from tinyglu.datasets.logs.nightscout import with_codes
from tinyglu.datasets.logs.table import LogTable, Wanted, cell_at, reading_of, with_decimals
from tinyglu.datasets.logs.values import unit_of
from tinyglu.recordings.text import Row

FORMAT = "a table"
UNIT_COLUMN = "(glucose|bg)?units?|einheit|unidad|unite"
_KIND = "(event|record|entry)?(type|kind)|event|typ|tipo"
_NO_READING = re.compile(r"alert|alarm|threshold|target|limit")


def read(table: LogTable, wanted: Wanted) -> GlucoseLog:
    filled = {
        place: sum(not is_blank(cell_at(row, place)) for row in table.rows)
        for place in table.glucose_columns
    }
    place = max(filled, key=lambda each: filled[each])
    kind, heading = table.named(_KIND), table.header[place]
    timed = Packed(
        row
        for row in table.rows
        if not is_blank(cell_at(row, place))
        and not _NO_READING.search(squashed(cell_at(row, kind)))
        and cell_at(row, place) != heading
        and cell_at(row, table.time_columns[0])
    )
    ignored = Counter({"rows without a timed reading": len(table.rows) - len(timed)})
    rows, people = _of_one_person(table, timed, wanted.subject)
    units = table.named(UNIT_COLUMN)
    cells = Packed(_value(row, place, len(table.header), units) for row in rows)
    unit, notes = unit_of(heading, cells)
    if sum(map(bool, filled.values())) > 1:
        notes.append(f"of several glucose columns the fullest is read, which is column {place + 1}")
    moments = table.moments(rows, wanted.order)
    readings = Packed(
        reading_of(row.line, time, cell, unit)
        for row, time, cell in zip(rows, moments.times, cells, strict=True)
    )
    if squashed(heading) == "sgv":
        readings = Packed(map(with_codes, readings))
    notes += moments.notes
    return GlucoseLog(FORMAT, unit, readings, +ignored, notes, moments.is_order_open, people)


def _value(row: Row, place: int, width: int, units: int | None) -> str:
    """With the row's own unit, if it has one."""
    cell = with_decimals(row, place) if len(row.cells) > width else cell_at(row, place)
    unit = unit_named("glucose", cell_at(row, units))
    return f"{cell} {unit.name}" if unit and cell[-1].isdigit() else cell


def _of_one_person(
    table: LogTable, rows: Sequence[Row], subject: str | None
) -> tuple[Sequence[Row], int]:
    """And how many people they are of. An `ID` that differs in every row is nobody's."""
    for place, name in enumerate(table.header):
        if (meaning := meaning_of(name)) and meaning.role == "subject":
            ids = Packed(cell_at(row, place).casefold() for row in rows)
            count = len(set(ids) - {""})
            if count < 2 or (count == len(rows) and not meaning.rank):
                continue
            if subject is None:
                return rows, count
            own = squashed(subject)
            theirs = Packed(
                row for row, each in zip(rows, ids, strict=True) if squashed(each) == own
            )
            if not theirs:
                raise InputError(
                    f"{LOG} has {count} people in column {place + 1}, and none has the id given "
                    "with --subject. Give one of those ids, or a log of that person alone."
                )
            return theirs, 1
    return rows, 1
