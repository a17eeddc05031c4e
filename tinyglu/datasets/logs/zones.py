"""Puts a log's readings and a recording's samples on one line of time."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from itertools import pairwise
from zoneinfo import ZoneInfo

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.datasets.logs.log import Reading
from tinyglu.datasets.logs.moments import fixed_zone

REPEATED = "in the hour that is repeated when daylight saving time ends"
SKIPPED = "in the hour that is left out when daylight saving time begins"
ADVICE = "with --timezone, such as Europe/Berlin, America/New_York, +01:00 or UTC"
_HOUR_S, _SLACK_S, _SUNDAY = 3600, 600, 6


class ZoneNeededError(InputError):
    """Without a zone, labels could be off by hours."""


def zone_named(name: str) -> tzinfo:
    bare = name.strip().upper().removeprefix("UTC").removeprefix("GMT")
    if name.strip() and bare in ("", "Z"):
        return UTC
    with suppress(ValueError, LookupError, OSError):
        return fixed_zone(bare) if bare[:1] in "+-" else ZoneInfo(name.strip())
    raise InputError(f"{name[:60]!r} is not a known time zone; give one {ADVICE}.")


@dataclass(frozen=True)
class Timeline:
    """Its seconds are Unix time. Where nothing has a zone they count the wall clock, as if UTC."""

    zone: tzinfo | None
    """Of the times that state none."""
    is_wall_clock: bool

    @classmethod
    def of(cls, rows: Sequence[Reading], zone: tzinfo | None) -> "Timeline":
        stated = {row.time.tzinfo is not None for row in rows if row.time}
        if zone is None and len(stated) > 1:
            raise ZoneNeededError(
                f"Only some times in the glucose log have a zone. Give that of the others {ADVICE}."
            )
        return cls(zone, zone is None and stated == {False})

    def instants(self, time: datetime) -> list[float]:
        """Two in a repeated hour, and none in one that is left out."""
        if self.is_wall_clock or not (time.tzinfo or self.zone):
            return [time.replace(tzinfo=UTC).timestamp()]
        if time.tzinfo:
            return [time.timestamp()]
        early, late = (time.replace(tzinfo=self.zone, fold=fold).timestamp() for fold in (0, 1))
        return [early] if early == late else [early, late] if early < late else []

    def check_recording(self, start: datetime, name: str) -> None:
        if self.zone is None and bool(start.tzinfo) == self.is_wall_clock:
            which = (
                f"{name} is timed in {start.tzname()}, and the glucose log states no zone. Give the log's"
                if start.tzinfo
                else f"The glucose log has a time zone, and {name} states none. Give the recording's"
            )
            raise ZoneNeededError(f"{which} {ADVICE}.")

    def written(self, at_s: float, as_in: datetime | None = None) -> str:
        time = datetime.fromtimestamp(round(at_s), self.zone or (as_in and as_in.tzinfo) or UTC)
        return (time.replace(tzinfo=None) if self.is_wall_clock else time).isoformat()


def place(rows: Sequence[Reading], timeline: Timeline) -> list[float | str]:
    """Each row's instant, or why it has no one."""
    options = Packed(timeline.instants(row.time) if row.time else [] for row in rows)
    placed: list[float | str] = [
        own[0] if len(own) == 1 else REPEATED if own else SKIPPED if row.time else row.fault
        for row, own in zip(rows, options, strict=True)
    ]
    nights = defaultdict(list)
    for at, row in enumerate(rows):
        if row.time and len(options[at]) == 2:
            nights[row.series, row.time.date()].append(at)
    for night in nights.values():
        folds = _by_sensor(night, rows, options) or _by_order([options[at][0] for at in night])
        for at, fold in zip(night, folds, strict=False):
            placed[at] = options[at][fold]
    return placed


def _by_sensor(
    night: list[int], rows: Sequence[Reading], options: Sequence[list[float]]
) -> list[int]:
    """The sensor counts on, whatever the clock does."""
    for beside in (night[0] - 1, night[-1] + 1):
        if (
            0 <= beside < len(rows)
            and len(options[beside]) == 1
            and (known_s := rows[beside].sensor_s)
        ):
            folds = [
                fold
                for at in night
                for fold, at_s in enumerate(options[at])
                if (own_s := rows[at].sensor_s)
                and abs(at_s - options[beside][0] - own_s + known_s) < _SLACK_S
            ]
            if len(folds) == len(night):
                return folds
    return []


def _by_order(clock_s: list[float]) -> list[int]:
    """A log that is listed as it was taken steps back once. One that was sorted tells nothing."""
    steps = [later - earlier for earlier, later in pairwise(clock_s)]
    for sign in (1, -1):
        back = [at for at, step in enumerate(steps, 1) if sign * step <= 0]
        if len(back) == 1 and len(steps) > 2 and steps[back[0] - 1]:
            return [(at >= back[0]) == (sign > 0) for at in range(len(clock_s))]
    return []


def unexplained_change(rows: Sequence[Reading], placed: Sequence[float | str]) -> Reading | None:
    """The first row at which the log's clock seems set in a way that the timeline does not follow."""
    timed = ((row, at_s) for row, at_s in zip(rows, placed, strict=True) if isinstance(at_s, float))
    for ((_, first_s), (before, before_s)), (_, (row, at_s)) in pairwise(pairwise(timed)):
        step_s, usual_s = at_s - before_s, before_s - first_s
        if before.sensor_s and row.sensor_s:
            counted_s = row.sensor_s - before.sensor_s
            if (
                abs(counted_s) < 2 * _HOUR_S
                and 2 * _SLACK_S < abs(step_s - counted_s) < 26 * _HOUR_S
            ):
                return row
        elif row.series == before.series and 0 < abs(usual_s) < 2 * _SLACK_S:
            # An hour too many may be a pause, but seldom to the minute and on a Sunday night.
            is_an_hour = abs(abs(step_s - usual_s) - _HOUR_S) < 90
            if is_an_hour and (step_s * usual_s < 0 or _is_night_of_change(row.time)):
                return row
    return None


def _is_night_of_change(time: datetime | None) -> bool:
    if time is None or time.tzinfo:
        return False
    return time.weekday() == _SUNDAY and time.hour < 5 and time.month in (3, 4, 9, 10, 11)
