"""Dexcom Clarity's export. Its alerts have their thresholds in the glucose column."""

import re
from collections import Counter

from tinyglu.base.packed import Packed
from tinyglu.datasets.column_names import squashed
from tinyglu.datasets.logs.log import GlucoseLog
from tinyglu.datasets.logs.table import LogTable, Wanted, cell_at, reading_of
from tinyglu.datasets.logs.values import unit_of
from tinyglu.recordings.text import parse_number

FORMAT = "Dexcom Clarity"
_EVENT_TYPE = "eventtype|ereignis(art|typ)|tipod[ei]?evento|typedevenement"
_LAYOUT = re.compile(r"\(\w{4}-\w\w-\w\w.\w\w:\w\w:\w\w\)")
_FULL_WIDTH = 8
_NO_READING = re.compile(r"[ck]alib|etalon|alert|alarm|warn|avvis|fasting")
_TRANSMITTER_TIME = ".*(transmitter(time|zeit)|horadeltransmisor).*"


def recognises(table: LogTable) -> bool:
    return _type_column(table) is not None


def read(table: LogTable, wanted: Wanted) -> GlucoseLog:
    place, event = table.glucose_columns[0], _type_column(table)
    timed = (row for row in table.rows if cell_at(row, table.time_columns[0]))
    kinds = Counter(squashed(cell_at(row, event)) for row in timed if cell_at(row, place))
    # The type `EGV` is translated too, and is by far the commonest.
    likely = (kind for kind, _ in kinds.most_common() if not _NO_READING.search(kind))
    kind = "egv" if "egv" in kinds else next(likely, "egv")
    rows = Packed(row for row in table.rows if squashed(cell_at(row, event)) == kind)
    unit, notes = unit_of(table.header[place], Packed(cell_at(row, place) for row in rows))
    moments, ticks = table.moments(rows, wanted.order), table.named(_TRANSMITTER_TIME)
    readings = Packed(
        reading_of(row.line, time, cell_at(row, place), unit, "", parse_number(cell_at(row, ticks)))
        for row, time in zip(rows, moments.times, strict=True)
    )
    ignored = Counter({"settings, alerts and other events": len(table.rows) - len(rows)})
    return GlucoseLog(
        FORMAT, unit, readings, +ignored, notes + moments.notes, moments.is_order_open
    )


def _type_column(table: LogTable) -> int | None:
    """In any language it follows the time, whose name spells out its layout."""
    if (named := table.named(_EVENT_TYPE)) is not None:
        cells = set(map(squashed, table.sample(named)))
        return named if "egv" in cells or any(map(_LAYOUT.search, table.header)) else None
    time = table.time_columns[0]
    is_alike = len(table.header) >= _FULL_WIDTH and _LAYOUT.search(table.header[time])
    return time + 1 if is_alike and table.glucose_columns[0] > time + 1 else None
