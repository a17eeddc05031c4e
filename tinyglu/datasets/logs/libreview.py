"""Abbott's LibreView export, and that of its earlier desktop program."""

from collections import Counter

from tinyglu.base.packed import Packed
from tinyglu.datasets.logs.log import GlucoseLog
from tinyglu.datasets.logs.table import LogTable, Wanted, cell_at, reading_of, with_decimals
from tinyglu.datasets.logs.values import unit_of
from tinyglu.recordings.text import parse_number

FORMAT = "LibreView"
_SERIES = {0.0: "historic", 1.0: "scan"}
"""By record type, which is also the place of its value after that column."""


def recognises(table: LogTable) -> bool:
    """In any language: the time, a small number for the type, historic glucose and scans."""
    kind = table.time_columns[-1] + 1
    if table.glucose_columns[:2] != [kind + 1, kind + 2]:
        return False
    types = [parse_number(cell) for cell in table.sample(kind)]
    return bool(types) and 2 * sum(each in range(20) for each in types) > len(types)


def read(table: LogTable, wanted: Wanted) -> GlucoseLog:
    kind = table.time_columns[-1] + 1
    found = Packed(
        (row, _SERIES[number], with_decimals(row, kind + 1 + int(number)))
        for row in table.rows
        if (number := parse_number(cell_at(row, kind))) is not None and number in _SERIES
    )
    unit, notes = unit_of(table.header[kind + 1], Packed(cell for *_, cell in found))
    moments = table.moments((row for row, *_ in found), wanted.order)
    readings = Packed(
        reading_of(row.line, time, cell, unit, series)
        for (row, series, cell), time in zip(found, moments.times, strict=True)
    )
    ignored = Counter({"test strips, insulin, food and notes": len(table.rows) - len(found)})
    return GlucoseLog(
        FORMAT, unit, readings, +ignored, notes + moments.notes, moments.is_order_open
    )
