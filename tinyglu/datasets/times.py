"""When readings were taken: the column `time` of `labels.csv`."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise, product

from tinyglu.recordings.stamps import MONTHS, parse_stamp
from tinyglu.recordings.text import parse_number

DAY_ORDER = re.compile(r"(dd\W?mm)|mm\W?dd\W?y", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}),?(?: +(.+))?", re.ASCII)
_YEAR_FIRST = re.compile(
    r"(\d{4})([-/.])(\d\d?)\2(\d\d?),?(?: +(\d\d?:[\d:]+ ?[AaPp]?[Mm]?))?", re.ASCII
)
_NAMED_MONTH = (
    re.compile(r"(?P<day>\d\d?)[-. ]+(?P<month>[A-Za-z]{3,9})[-., ]+(?P<year>\d{4})", re.ASCII),
    re.compile(r"(?P<month>[A-Za-z]{3,9})[-. ]+(?P<day>\d\d?)[-, ]+(?P<year>\d{4})", re.ASCII),
)
_SERIAL_START, _SERIAL_DAYS = datetime(1899, 12, 30), (36_526, 73_051)
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm])?", re.ASCII)
_ZONE = re.compile(r":\d\d[.\d]* ?(Z|[+-]\d\d:?\d\d)$")
_LEAST_EPOCH_S, _WIDEST_ZONE_S = 1e9, 26 * 3600


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


def parse_times(cells: Sequence[str]) -> list[float | None]:
    """Seconds, or None where a cell has no one meaning. A time without a zone is local.

    A spreadsheet may put the year last; that is read if only one order of day and month suits the
    whole column. Plain numbers order a column by themselves; beside dates they are Unix time.
    """
    cells = _without_serials([numeric_month(cell) for cell in cells])
    orders = [[_moment(cell, day_first) for cell in cells] for day_first in (True, False)]
    missing = [times.count(None) for times in orders]
    times = orders[missing.index(min(missing))]
    if missing[0] == missing[1]:
        times = [one if one == other else None for one, other in zip(*orders, strict=True)]
    least = _LEAST_EPOCH_S if min(missing) < len(cells) else -math.inf
    numbers = (
        in_seconds(x) if (x := parse_number(cell)) is not None and least < x < 1e19 else None
        for cell in cells
    )
    return [number if time is None else time for time, number in zip(times, numbers, strict=True)]


def from_serial(cell: str) -> str | None:
    """The time that a spreadsheet keeps as a count of days, if it is in this century."""
    if (days := parse_number(cell)) is None or not _SERIAL_DAYS[0] <= days < _SERIAL_DAYS[1]:
        return None
    return str(_SERIAL_START + timedelta(seconds=round(days * 86_400)))


def as_headed(cell: str, heading: str) -> str:
    """Year first, if a heading such as `Date (dd/mm/yyyy)` says which number is the day."""
    order = DAY_ORDER.search(heading)
    if not (order and (found := _YEAR_LAST.fullmatch(cell))):
        return cell
    day, month = (found[1], found[3]) if order[1] else (found[3], found[1])
    return f"{found[4]}-{month:0>2}-{day:0>2} {found[5] or ''}".rstrip()


def is_clock(cell: str) -> bool:
    """Whether it is a time of day without a date."""
    return bool(_CLOCK.fullmatch(cell))


def are_one_time(one: str, other: str) -> bool:
    """Within a minute. The zone of a time that states none could be any."""
    if one == other:
        return True
    if is_clock(one) != is_clock(other):
        clock, whole = sorted((one, other), key=is_clock, reverse=True)
        return clock[:5].rstrip(":") in whole or parse_number(whole) is not None
    # Each alone, or a number would count only beside a date. 03/04 may be either way round.
    moments = [
        {_moment(cell, day_first) for day_first in (True, False)} | {*parse_times([cell])}
        for cell in (one, other)
    ]
    are_alike = len({bool(_ZONE.search(cell) or parse_number(cell)) for cell in (one, other)}) == 1
    gaps_s = [abs(a - b) for a, b in product(*moments) if a is not None and b is not None]
    return not gaps_s or any(
        gap_s < 60 or (not are_alike and gap_s < _WIDEST_ZONE_S and (gap_s + 60) % 900 < 120)
        for gap_s in gaps_s
    )


def _without_serials(cells: list[str]) -> list[str]:
    """As seconds, such numbers would have two readings begin within one."""
    numbers = sorted({x for cell in cells if (x := parse_number(cell)) is not None})
    are_days = all(_SERIAL_DAYS[0] <= x < _SERIAL_DAYS[1] for x in numbers) and any(
        later - earlier <= 1 for earlier, later in pairwise(numbers)
    )
    return [from_serial(cell) or cell for cell in cells] if are_days else cells


def numeric_month(cell: str) -> str:
    """`1 Mar 2026` and `March 1, 2026` become `2026-3-1`."""
    for pattern in _NAMED_MONTH:
        if (found := pattern.match(cell)) and (name := found["month"][:3].lower()) in MONTHS:
            return f"{found['year']}-{MONTHS.index(name) + 1}-{found['day']}{cell[found.end() :]}"
    return cell


def in_seconds(number: float) -> float:
    """Unix time in ms, µs or ns would be thousands of years away."""
    while number > 1e11:
        number /= 1000
    return number


def _moment(cell: str, day_first: bool) -> float | None:
    with suppress(ValueError, OverflowError, OSError):
        if found := _YEAR_LAST.fullmatch(cell) or _YEAR_FIRST.fullmatch(cell):
            year, month, day = (4, 3, 1) if day_first or found[2] == "." else (4, 1, 3)
            if found.re is _YEAR_FIRST:
                year, month, day = 1, 3, 4
            clock = re.sub(r"^(\d\d?:\d\d)(?!:)", r"\1:00", found[5] or "0:00")
            if (since_s := parse_stamp(clock)) is not None:
                midnight = datetime(int(found[year]), int(found[month]), int(found[day]))
                return (midnight + timedelta(seconds=since_s)).timestamp()
        elif parse_number(cell) is None:
            return datetime.fromisoformat(cell.replace("/", "-")).timestamp()
    return None
