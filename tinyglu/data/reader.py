"""The one reader of recordings: which column is the signal, and at what rate."""

import re
from pathlib import Path

import numpy as np

from tinyglu.arrays import Floats
from tinyglu.data.recording import Recording
from tinyglu.data.table import read_table
from tinyglu.data.text import column_key
from tinyglu.errors import InputError

MIN_RATE_HZ, MAX_RATE_HZ = 10.0, 10_000.0
MAX_DURATION_S = 25 * 3600

_UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6}
_UNIT_WORDS = {
    "s": "s", "sec": "s", "secs": "s", "seconds": "s",
    "ms": "ms", "msec": "ms", "millis": "ms", "milliseconds": "ms",
    "us": "us", "μs": "us", "micros": "us", "microseconds": "us",
}  # fmt: skip
_TIME_WORDS = {"t", "time", "timestamp", "elapsed", *_UNIT_WORDS}
_SIGNAL_NAME = re.compile(r"ppg|pleth|signal")
_GAP_S = 0.25


def read_recording(
    path: Path, rate_hz: float | None = None, column: str | None = None, channels: int = 1
) -> Recording:
    """Read one channel. `rate_hz` overrides a time column; `column` is a name or a position."""
    table = read_table(path)
    time = _time_column(table.columns)
    name = _signal_column(path, table.columns, time, column)
    values = table.columns[name]
    notes = [*table.notes, f"signal: column {name}"]

    if rate_hz is not None:
        times_s = np.arange(len(values)) / checked_rate(rate_hz, str(path))
        notes.append(f"rate: {rate_hz:g} Hz, as given")
    elif time is None or time == name or len(table.columns[time]) != len(values):
        raise InputError(f"{path} has no time column; give the sampling rate with --rate.")
    else:
        times_s, rate_hz, unit = _timebase(path, time, table.columns[time])
        notes.append(f"rate: {rate_hz:.6g} Hz, from column {time} in {unit}")

    known = np.isfinite(values) & np.isfinite(times_s)
    if not known.any():
        raise InputError(f"{path} has no value in column {name}.")
    if not known.all():
        notes.append(f"interpolated {np.count_nonzero(~known)} missing value(s)")
    if (gaps := np.diff(times_s[known])).max(initial=0) > _GAP_S:
        notes.append(f"bridged gaps of up to {gaps.max():.2f} s with straight lines")
    duration_s = times_s[known][-1]
    if duration_s > MAX_DURATION_S:
        raise InputError(
            f"{path} spans {duration_s / 3600:.0f} hours; the limit is {MAX_DURATION_S // 3600}. "
            "Cut it into parts, or check its time column."
        )
    grid_s = np.arange(round(duration_s * rate_hz) + 1) / rate_hz
    even = np.interp(grid_s, times_s[known], values[known])
    return Recording(path.name, even, rate_hz, tuple(notes))


def checked_rate(rate_hz: float, source: str) -> float:
    if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
        raise InputError(f"A rate of {rate_hz:g} Hz for {source} is outside {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz.")
    return rate_hz


def _rises(values: Floats) -> bool:
    """Whether a column only ever goes up, as clocks and counters do and pulses do not."""
    steps = np.diff(values[np.isfinite(values)])
    return len(steps) > 1 and bool((steps >= 0).all() and steps.any())


def _time_column(columns: dict[str, Floats]) -> str | None:
    if len(columns) < 2:
        return None
    named = [name for name in columns if column_key(name).split("_")[0] in _TIME_WORDS]
    rising = [name for name, values in columns.items() if _rises(values)]
    return next(iter(named + rising), None)


def _signal_column(
    path: Path, columns: dict[str, Floats], time: str | None, wanted: str | None
) -> str:
    names = list(columns)
    if wanted is not None:
        matches = [name for name in names if name == wanted] or [
            name for name in names if column_key(name) == column_key(wanted)
        ]
        if matches:
            return matches[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        raise InputError(f"{path} has no column {wanted!r}; it has {', '.join(names)}.")
    others = [name for name in names if name != time]
    waves = [name for name in others if not _rises(columns[name])]
    named = [name for name in waves if _SIGNAL_NAME.search(column_key(name))]
    for candidates in (others, waves, named):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{path} has several columns that could be the signal ({', '.join(others)}); "
        "choose one with --column."
    )


def _timebase(path: Path, name: str, stamps: Floats) -> tuple[Floats, float, str]:
    """Seconds from the first sample, the rate, and the unit that the column is in."""
    known = stamps[np.isfinite(stamps)]
    steps = np.diff(known)
    if not _rises(known):
        raise InputError(
            f"Time does not run forward in {path}, column {name}; mend it, or ignore it by "
            "giving the sampling rate with --rate."
        )
    regular = steps[steps <= 5 * np.median(steps[steps > 0])]
    step = float(regular.mean())
    words = column_key(name).split("_")
    stated = [_UNIT_WORDS[word] for word in words if word in _UNIT_WORDS]
    if not stated and (steps == 1).mean() > 0.99:
        raise InputError(
            f"Column {name} of {path} counts in ones, which may be samples or milliseconds; "
            "give the sampling rate with --rate."
        )
    # The three units give plausible rates for steps that do not overlap.
    for unit in stated or _UNITS_S:
        rate_hz = float(f"{1 / (step * _UNITS_S[unit]):.9g}")
        if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            return (_spread_repeats(stamps) - known[0]) * _UNITS_S[unit], rate_hz, unit
    raise InputError(
        f"Column {name} of {path} advances by {step:g}, which gives no sampling rate from "
        f"{MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz; give the rate with --rate."
    )


def _spread_repeats(stamps: Floats) -> Floats:
    """Space out the samples that share a coarse clock's tick."""
    ticks = np.flatnonzero(np.isfinite(stamps) & (np.diff(stamps, prepend=-np.inf) != 0))
    spread: Floats = np.interp(np.arange(len(stamps)), ticks, stamps[ticks])
    return spread
