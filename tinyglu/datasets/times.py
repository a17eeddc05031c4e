"""When readings were taken: the column `time` of `labels.csv`."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from tinyglu.recordings.stamps import parse_stamp
from tinyglu.recordings.text import parse_number

_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}),?(?: +(.+))?", re.ASCII)
_LEAST_EPOCH_S = 1e9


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
        x if (x := parse_number(cell)) is not None and least < x < 1e15 else None for cell in cells
    )
    return [number if time is None else time for time, number in zip(times, numbers, strict=True)]


def _moment(cell: str, day_first: bool) -> float | None:
    with suppress(ValueError, OverflowError, OSError):
        if found := _YEAR_LAST.fullmatch(cell):
            day, month = (1, 3) if day_first or found[2] == "." else (3, 1)
            clock = re.sub(r"^(\d\d?:\d\d)(?!:)", r"\1:00", found[5] or "0:00")
            if (since_s := parse_stamp(clock)) is not None:
                return (
                    datetime(int(found[4]), int(found[month]), int(found[day])).timestamp()
                    + since_s
                )
        elif parse_number(cell) is None:
            return datetime.fromisoformat(cell.replace("/", "-")).timestamp()
    return None
