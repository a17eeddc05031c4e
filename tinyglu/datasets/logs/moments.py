"""The dates and times of a log, each with its zone only if it states one."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta, timezone
from itertools import pairwise
from operator import eq

from tinyglu.base.packed import Packed
from tinyglu.datasets.logs.log import DateOrder
from tinyglu.datasets.times import DAY_ORDER, from_serial, in_seconds, numeric_month
from tinyglu.recordings.text import parse_number

_MOMENT = re.compile(
    r"(?P<a>\d{1,4})(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<c>\d{1,4})\.?,?(?:T|_| +| - )"
    r"(?P<h>\d\d?)[:.](?P<m>\d\d)(?:[:.](?P<s>\d\d)(?P<fraction>[.,]\d{1,9})?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<utc>Z|UTC|GMT)?(?P<offset>[+-]\d\d?(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_RESPELLINGS = [
    (re.compile(pattern, re.IGNORECASE), usual)
    for pattern, usual in (
        (r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", ""),
        (r"^(\d{4})(\d\d)(\d\d)[T_ ](\d\d):?(\d\d):?(\d\d)?", r"\1-\2-\3 \4:\5:\6"),
        (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1-\2-\3 "),
        (r" ?(?:上午|午前|오전) ?([\d:]+)$", r" \1 AM"),
        (r" ?(?:下午|午後|오후) ?([\d:]+)$", r" \1 PM"),
        (r"\b(\d\d?) ?h ?(\d\d)$", r"\1:\2"),
        (r":$| (uhr|h|at|um|à|kl\.?|klo)(?= |$)", ""),
        (r"^(\d\d?:[\d:]+(?: ?[ap]m)?),? (\S{6,10})$", r"\2 \1"),
        (r"^(\d\d?[- ][a-z]{3}[- ])(\d\d )", r"\g<1>20\2"),
    )
]
"""Other languages' and programs' ways to write a time."""
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?", re.ASCII)
_IN_UTC = re.compile(r"(?<![a-z])(utc|gmt)(?![a-z]| ?[+-])", re.IGNORECASE)
_YEARS = range(1971, 2200)
_EPOCH_S = (1e9, 4e9)
_UNBROKEN = timedelta(hours=3)


@dataclass(frozen=True)
class Moments:
    times: Sequence[datetime | None]
    is_order_open: bool = False
    notes: list[str] = field(default_factory=list)


def read_moments(cells: Sequence[str], heading: str, order: DateOrder | None) -> Moments:
    """The whole column has one order of day and month."""
    if order is None and (stated := DAY_ORDER.search(heading)):
        order = "day-first" if stated[1] else "month-first"
    found = _in_order(cells, order)
    if not _IN_UTC.search(heading):
        return found
    times = Packed(time and time.replace(tzinfo=time.tzinfo or UTC) for time in found.times)
    return replace(found, times=times)


def is_moment(cell: str) -> bool:
    return bool(moment(cell, "day-first") or moment(cell, "month-first"))


def moment(cell: str, order: DateOrder | None = None) -> datetime | None:
    """None unless it has both a date and a time of day. Unix time is in UTC."""
    if len(cell) > 60:
        return None
    if (number := parse_number(cell)) is not None:
        if number < 1e19 and _EPOCH_S[0] < (seconds := in_seconds(number)) < _EPOCH_S[1]:
            return datetime.fromtimestamp(seconds, UTC)
        cell = from_serial(cell) or ""
    if not (found := _MOMENT.fullmatch(cell) or _MOMENT.fullmatch(_respelled(cell))):
        return None
    year, month, day = int(found["a"]), int(found["b"]), int(found["c"])
    if len(found["a"]) < 4:
        year, day = day + (2000 if len(found["c"]) == 2 else 0), year
        if order == "month-first" or (order is None and found["mark"] != "."):
            month, day = day, month
    hour = int(found["h"])
    if found["half"] and hour <= 12:
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    micros = int((found["fraction"] or ".")[1:7].ljust(6, "0"))
    with suppress(ValueError):
        zone = fixed_zone(found["offset"]) if found["offset"] else UTC if found["utc"] else None
        time = datetime(year, month, day, hour, int(found["m"]), int(found["s"] or 0), micros, zone)
        return time if year in _YEARS else None
    return None


def is_time_of_day(cell: str) -> bool:
    return bool(re.search(r"\d ?[:h] ?\d", cell) and moment(f"2000-01-01 {cell}"))


def fixed_zone(offset: str) -> timezone:
    """Of `+01:00`, `-0530` or `+2`. Anything else is a ValueError."""
    if not (found := _OFFSET.fullmatch(offset)) or int(found[3] or 0) > 59:
        raise ValueError(offset)
    size = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(size if found[1] == "+" else -size)


def _respelled(cell: str) -> str:
    cell = " ".join(cell.split())
    for pattern, usual in _RESPELLINGS:
        cell = pattern.sub(usual, cell)
    return numeric_month(cell)


def _in_order(cells: Sequence[str], order: DateOrder | None) -> Moments:
    is_year_last = any(re.search(r"(^| )\d\d?[-/] ?\d", cell) for cell in cells)
    if order or not is_year_last:
        return Moments(Packed(moment(cell, order) for cell in cells))
    by_day = Packed(moment(cell, "day-first") for cell in cells)
    by_month = Packed(moment(cell, "month-first") for cell in cells)
    if all(map(eq, by_day, by_month)) or by_day.count(None) != by_month.count(None):
        return Moments(min(by_day, by_month, key=lambda times: times.count(None)))
    # A monitor runs through midnight, where the wrong order makes it jump by a month.
    by_day_breaks, by_month_breaks = _breaks(by_day), _breaks(by_month)
    if by_day_breaks == by_month_breaks:
        return Moments(by_month, is_order_open=True)
    first, times = ("day", by_day) if by_day_breaks < by_month_breaks else ("month", by_month)
    return Moments(times, notes=[f"dates have the {first} first, or the log would jump by months"])


def _breaks(times: Sequence[datetime | None]) -> int:
    known = sorted(time.replace(tzinfo=None) for time in times if time)
    return sum(later - earlier > _UNBROKEN for earlier, later in pairwise(known))
