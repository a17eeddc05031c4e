"""A log's rows under its header. Columns are found by their cells, in whatever language."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from tinyglu.base.packed import Packed
from tinyglu.datasets.column_names import Unit, meaning_of, squashed
from tinyglu.datasets.logs.log import NO_TIME, DateOrder, Reading
from tinyglu.datasets.logs.moments import Moments, is_moment, is_time_of_day, read_moments
from tinyglu.datasets.logs.values import glucose_in, unit_in
from tinyglu.datasets.times import from_serial
from tinyglu.recordings.text import Row, parse_number

_SAMPLED_ROWS = 100
_NOT_GLUCOSE = re.compile(r"[ck]eton|cheton|кетон|酮|ケトン|lactat|target|thresh|limit|delta|chang")
_GLUCOSE = re.compile(
    r"gl|(libre|dexcom|sensor|cgm)(gl|value|reading)?|sg|udtcgms|глюкоза|glukoza"
    r"|bloedsuiker|bloedglucose|blodsocker|blodsukker|glukos|verensokeri|glikemia|혈당"
)
_OF_TIME = re.compile(r"^$|^ts?$|time|dat[eu]|epoch|unix|mills|zeit|hora|fecha|heure|时间")
_ANOTHER_TIME = re.compile(r"birth|dob|geburt|export|upload|creat|transmit|internal|system|sync")


@dataclass(frozen=True)
class Wanted:
    order: DateOrder | None = None
    subject: str | None = None
    """Whose rows to take from a table of several people."""


@dataclass(frozen=True)
class LogTable:
    header: list[str]
    rows: Sequence[Row]

    def named(self, pattern: str) -> int | None:
        """The first column whose name matches, once `squashed`."""
        names = (squashed(name[:100]) for name in self.header)
        return next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)

    def sample(self, place: int) -> list[str]:
        """Filled cells from all over the column."""
        return [cell for row in self._sampled_rows if (cell := cell_at(row, place))]

    @cached_property
    def _sampled_rows(self) -> list[Row]:
        return list(self.rows[:: len(self.rows) // _SAMPLED_ROWS + 1])

    @cached_property
    def glucose_columns(self) -> list[int]:
        named = (place for place, name in enumerate(self.header) if names_glucose(name))
        return [place for place in named if place not in self.time_columns]

    @cached_property
    def time_columns(self) -> tuple[int, ...]:
        """One with both date and time, or one for each; none if there are no times."""
        places = [place for place in range(len(self.header)) if self._may_tell_time(place)]
        places.sort(key=lambda at: bool(_ANOTHER_TIME.search(squashed(self.header[at][:100]))))
        clocks = [place for place in places if _mostly(map(is_time_of_day, self.sample(place)))]
        for place in places:
            cells = self.sample(place)
            for clock in clocks[:1]:
                if _mostly(is_moment(f"{_day(cell)} 0:00") for cell in cells):
                    return place, clock
            # A column of dates alone has only midnights.
            if _mostly(map(is_moment, cells)) and any(_day(cell) == cell for cell in cells):
                return (place,)
        return ()

    def moments(self, rows: Iterable[Row], order: DateOrder | None) -> Moments:
        first, *clock = self.time_columns
        cells = Packed(
            f"{_day(cell_at(row, first))} {cell_at(row, clock[0])}"
            if clock
            else cell_at(row, first)
            for row in rows
        )
        return read_moments(cells, " ".join(self.header[at] for at in self.time_columns), order)

    def _may_tell_time(self, place: int) -> bool:
        """Any counter reaches a number that could be a date."""
        cells, name = self.sample(place), self.header[place][:100].casefold()
        is_numeric = all(parse_number(cell) is not None for cell in cells)
        return bool(cells) and (not is_numeric or bool(_OF_TIME.search(name)))


def names_glucose(name: str) -> bool:
    meaning, text = meaning_of(name), squashed(name[:200])
    is_named = (meaning is not None and meaning.role == "glucose") or _GLUCOSE.fullmatch(text)
    return (
        bool(is_named or unit_in(name))
        and not re.search(r"/ ?min", name)
        and not _NOT_GLUCOSE.search(text)
    )


def cell_at(row: Row, place: int | None) -> str:
    return row.cells[place] if place is not None and place < len(row.cells) else ""


def with_decimals(row: Row, place: int) -> str:
    """For a cell that nothing should follow: a decimal comma without quotes splits it in two."""
    whole, rest = cell_at(row, place), cell_at(row, place + 1)
    return f"{whole}.{rest}" if re.fullmatch(r"\d\d?,\d\d?", f"{whole},{rest}") else whole


def reading_of(
    line: int,
    time: datetime | None,
    cell: str,
    unit: Unit,
    series: str = "",
    sensor_s: float | None = None,
) -> Reading:
    mg_dl, fault = glucose_in(cell, unit)
    return Reading(line, time, mg_dl, fault if time else NO_TIME, series, sensor_s)


def _day(cell: str) -> str:
    """A spreadsheet gives a date its midnight, or keeps it as a whole number."""
    whole = from_serial(cell) if cell.isdecimal() else None
    return (whole or cell).removesuffix(" 00:00:00")


def _mostly(findings: Iterable[bool]) -> bool:
    found = list(findings)
    return 2 * sum(found) >= len(found) > 0
