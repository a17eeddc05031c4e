"""A fast parser for lines that hold the same plain cells, trusted only where it repeats the reader."""

import io
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.arrays import Floats
from tinyglu.recordings.table import Table

_DATE = re.compile(rb"\s*\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d{1,9})?\s*")
_NUMBER = re.compile(rb"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?\s*")
_DAY_S, _NS = 86_400, 10**9
_COMPARED_LINES = 500


@dataclass(frozen=True)
class _Column:
    cell: str
    offset_s: float
    """For dates: what the reader's seconds add to Unix time."""
    whole_share: float


@dataclass(frozen=True)
class PlainLines:
    separator: str | None
    cells: np.dtype[Any]
    columns: dict[str, _Column]

    def parse(self, lines: bytes) -> dict[str, Floats] | None:
        """None if any line is out of the ordinary, and needs the reader's judgement."""
        if (rows := _rows(lines, self.separator, self.cells)) is None:
            return None
        found = {}
        for name, column in self.columns.items():
            cells = rows[column.cell]
            found[name] = values = _numbers(cells, column.offset_s)
            if not np.isfinite(values).all():
                return None
            # Among whole numbers, the point of 1.024 may mark thousands.
            shares = _whole_share(values), column.whole_share
            is_changed = min(shares) < 1 == max(shares) or np.ptp(shares) > 0.05
            if is_changed and cells.dtype.kind == "f":
                return None
        return found


def plain_lines(start: bytes, table: Table) -> PlainLines | None:
    """A parser that gives `table`, which was read from `start`, the same last rows."""
    lines = start.splitlines(keepends=True)
    lines = [line for line in lines[len(lines) // 2 :][-_COMPARED_LINES:] if line.strip()]
    if not lines:
        return None
    separator = next((mark for mark in "\t;|," if mark.encode() in lines[-1]), None)
    kinds = [
        "f8" if _NUMBER.fullmatch(cell) else "M8[ns]" if _DATE.fullmatch(cell) else "S1"
        for cell in lines[-1].split(separator.encode() if separator else None)
    ]
    cells = np.dtype([(str(place), kind) for place, kind in enumerate(kinds)])
    if (rows := _rows(b"".join(lines), separator, cells)) is None:
        return None
    numeric = [str(place) for place, kind in enumerate(kinds) if kind != "S1"]
    columns = {}
    for place, (name, values) in enumerate(table.columns.items()):
        candidates = numeric[place : place + 1] if len(numeric) == len(table.columns) else numeric
        matches = [found for cell in candidates if (found := _match(cell, rows[cell], values))]
        if len(matches) != 1:
            return None
        columns[name] = matches[0]
    return PlainLines(separator, cells, columns)


def _match(cell: str, cells: NDArray[Any], values: Floats) -> _Column | None:
    last = values[-len(cells) :]
    if len(last) != len(cells):
        return None
    offset_s = float(np.rint(last[0] - _numbers(cells, 0)[0])) if cells.dtype.kind == "M" else 0
    is_same = np.array_equal(last, _numbers(cells, offset_s))
    return _Column(cell, offset_s, _whole_share(values)) if is_same else None


def _rows(lines: bytes, separator: str | None, cells: np.dtype[Any]) -> NDArray[Any] | None:
    if not lines.isascii() or b'"' in lines or not lines.strip():
        return None
    try:
        with warnings.catch_warnings(action="error"):  # NumPy only warns of a time zone
            # A `StringIO` would hold all of it, at four bytes for each character.
            text = io.TextIOWrapper(io.BytesIO(lines), "ascii")
            return np.loadtxt(text, cells, comments=None, delimiter=separator, ndmin=1)
    except (ValueError, Warning):
        return None


def _numbers(cells: NDArray[Any], offset_s: float) -> Floats:
    if cells.dtype.kind == "f":
        return np.array(cells)
    whole_s, rest_ns = np.divmod(cells.astype(np.int64), _NS)
    of_day_s = whole_s % _DAY_S
    seconds = (of_day_s + rest_ns / _NS) + (whole_s - of_day_s + offset_s)
    return np.where(np.isnat(cells), np.nan, seconds)


def _whole_share(values: Floats) -> float:
    return float((values == np.rint(values)).mean())
