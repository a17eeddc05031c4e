"""Nightscout's entries, as JSON or as a table without a header. They are in UTC and mg/dL."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.datasets.column_names import squashed
from tinyglu.datasets.logs.log import HIGH, LOG, LOW, GlucoseLog, Reading
from tinyglu.datasets.logs.moments import is_moment, moment
from tinyglu.datasets.logs.table import cell_at, reading_of
from tinyglu.datasets.logs.values import MG_DL
from tinyglu.recordings.text import Row, parse_number

FORMAT = "Nightscout"
_OTHERS = "calibrations and meter values"
_LOW_CODE, _HIGH_CODE = 39, 401
"""What uploaders send for Low and High. Less than the first is a sensor's error code."""


def recognises(rows: Sequence[Row]) -> bool:
    """The time as text, the same in ms, and then the value. No header names them otherwise."""
    rows = [row for row in rows[:20] if len(row.cells) > 1]
    alike = [
        parse_number(cell_at(row, 0)) is None
        and (parse_number(ms := cell_at(row, 1)) or 0) > 1e12
        and is_moment(ms)
        and ":" in cell_at(row, 0)
        for row in rows
    ]
    return 2 * sum(alike) > len(alike) and (len(rows[0].cells) < 3 or ":" in rows[0].cells[0])


def read(rows: Sequence[Row]) -> GlucoseLog:
    readings = Packed(
        _reading(row.line, _time(cell_at(row, 1), cell_at(row, 0)), value)
        for row in rows
        if (value := cell_at(row, 2))
    )
    return GlucoseLog(FORMAT, MG_DL, readings, +Counter({_OTHERS: len(rows) - len(readings)}))


def is_json(start: str) -> bool:
    return start.lstrip()[:1] in ("[", "{") and '"sgv"' in start


def read_json(text: str) -> GlucoseLog:
    entries = _entries(text)
    readings = Packed(
        entry._replace(line=number)
        for number, entry in enumerate(entries, 1)
        if isinstance(entry, Reading)
    )
    return GlucoseLog(FORMAT, MG_DL, readings, +Counter({_OTHERS: len(entries) - len(readings)}))


def with_codes(reading: Reading) -> Reading:
    """Takes the numbers that stand for Low, High and errors as such."""
    value = reading.glucose_mg_dl
    if reading.fault or value is None or (value > _LOW_CODE and value != _HIGH_CODE):
        return reading
    return reading._replace(glucose_mg_dl=None, fault=HIGH if value == _HIGH_CODE else LOW)


def _reading(line: int, time: datetime | None, cell: str) -> Reading:
    return with_codes(reading_of(line, time, cell, MG_DL))


def _as_reading(entry: dict[str, Any]) -> Reading | dict[str, Any]:
    """As soon as it is decoded, since an entry's other fields take several times the memory."""
    is_reading = "sgv" in entry and squashed(_text(entry.get("type"))) in ("sgv", "")
    if not is_reading or isinstance(_held_in(entry), list):
        return entry
    time = _time(_text(entry.get("date", entry.get("mills"))), _text(entry.get("dateString")))
    return _reading(0, time, _text(entry["sgv"]))


def _entries(text: str) -> list[Any]:
    """A list, an answer that holds one, or a database's dump of one entry a line."""
    decoder, text, values, at = json.JSONDecoder(object_hook=_as_reading), text.strip(), [], 0
    try:
        while at < len(text):
            value, at = decoder.raw_decode(text, at)
            if isinstance(value, dict):
                value = _held_in(value)
            values += value if isinstance(value, list) else [value]
            while text[at : at + 1].isspace():
                at += 1
    except (ValueError, RecursionError) as error:
        where = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(f"{LOG} is not valid JSON{where}; export it again.") from None
    return values


def _held_in(answer: dict[str, Any]) -> Any:
    return answer.get("result", answer.get("entries", answer))


def _text(value: Any) -> str:
    """A database's dump wraps numbers, as in {"$numberLong": "1"}."""
    if isinstance(value, dict) and len(value) == 1:
        (value,) = value.values()
    return str(value) if isinstance(value, int | float | str) else ""


def _time(epoch: str, written: str) -> datetime | None:
    """Some uploaders write local time with a Z, so the number counts, unless it was rounded."""
    exact, stated = moment(epoch), moment(written)
    if stated and stated.tzinfo and ("e" in epoch.lower() or not exact):
        return stated
    if exact and stated and stated.utcoffset() and exact.tzinfo:
        return exact.astimezone(stated.tzinfo)
    return exact.replace(tzinfo=exact.tzinfo or UTC) if exact and "e" not in epoch.lower() else None
