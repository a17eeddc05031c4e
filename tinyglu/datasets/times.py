"""When readings were taken: the column `time` of `labels.csv`."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import product

from tinyglu.recordings.stamps import parse_stamp
from tinyglu.recordings.text import parse_number

_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}),?(?: +(.+))?", re.ASCII)
_YEAR_FIRST = re.compile(
    r"(\d{4})([-/.])(\d\d?)\2(\d\d?),?(?: +(\d\d?:[\d:]+ ?[AaPp]?[Mm]?))?", re.ASCII
)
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
    orders = [[_moment(cell, day_first) for cell in cells] for day_first in (True, False)]
    missing = [times.count(None) for times in orders]
    times = orders[missing.index(min(missing))]
    if missing[0] == missing[1]:
        times = [one if one == other else None for one, other in zip(*orders, strict=True)]
    least = _LEAST_EPOCH_S if min(missing) < len(cells) else -math.inf
    numbers = (
        _in_seconds(x) if (x := parse_number(cell)) is not None and least < x < 1e19 else None
        for cell in cells
    )
    return [number if time is None else time for time, number in zip(times, numbers, strict=True)]


def as_headed(cell: str, heading: str) -> str:
    """Year first, if a heading such as `Date (dd/mm/yyyy)` says which number is the day."""
    order = re.search(r"(dd\W?mm)|mm\W?dd\W?y", heading, re.IGNORECASE)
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


def _in_seconds(number: float) -> float:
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
