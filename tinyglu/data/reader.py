"""The one reader of recordings. It says what it took for signal, time and rate."""

import re
from pathlib import Path

import numpy as np

from tinyglu.arrays import Floats
from tinyglu.data.recording import Recording
from tinyglu.data.table import read_table
from tinyglu.data.text import column_key
from tinyglu.data.text_table import Table
from tinyglu.data.timebase import GAP_S, find_timebase, is_bookkeeping
from tinyglu.errors import InputError

MAX_DURATION_S = 25 * 3600
MAX_SAMPLES = 100_000_000
_SIGNAL_NAME = re.compile(r"ppg|pleth|signal")
_DERIVED_WORDS = {"quality", "sqi", "strength", "status", "hr", "bpm", "rate", "spo2"}
_SETTLING_S = 5


def read_recording(
    path: Path, rate_hz: float | None = None, column: str | None = None
) -> Recording:
    """`rate_hz` overrides the file's own time; `column` is a name, or a position from 1."""
    table = read_table(path)
    name = _named_column(path, table, column) if column else _only_signal(path, table)
    timebase = find_timebase(table, name, rate_hz, str(path))
    values, times_s, rate_hz = table.columns[name], timebase.times_s, timebase.rate_hz
    notes = [f"signal: column {name}", timebase.note, *table.notes]

    known = np.flatnonzero((np.abs(values) < 1e150) & np.isfinite(times_s))
    if not len(known):
        raise InputError(f"{path} has no value in column {name}.")
    if missing := known[-1] + 1 - known[0] - len(known):
        notes.append(f"interpolated {missing} missing value(s)")
    first, end = _settled(values[known], rate_hz)
    if first:
        notes.append(f"replaced {first} settling sample(s) at the start by the next")
    if end < len(known):
        notes.append("dropped the last sample, which looks cut short")
    values, times_s = values[known[:end]], times_s[known[:end]]
    values[:first] = values[first]
    if (gap_s := np.diff(times_s).max(initial=0)) > GAP_S:
        notes.append(f"bridged gaps of up to {gap_s:.2f} s with straight lines")
    duration_s = times_s[-1] - times_s[0]
    if not (duration_s <= MAX_DURATION_S and duration_s * rate_hz <= MAX_SAMPLES):
        raise InputError(
            f"{path} spans {duration_s / 3600:.3g} hours; the limit is {MAX_DURATION_S // 3600} hours or "
            f"{MAX_SAMPLES:,} samples. Cut it into parts, or check its time column."
        )
    grid_s = times_s[0] + np.arange(round(duration_s * rate_hz) + 1) / rate_hz
    is_even = len(grid_s) == len(values) and np.abs(grid_s - times_s).max() < 0.01 / rate_hz
    even = values if is_even else np.interp(grid_s, times_s, values)
    return Recording(path.name, even, rate_hz, tuple(notes), float(times_s[0]))


def _settled(values: Floats, rate_hz: float) -> tuple[int, int]:
    """The part without values at either end that lie far outside all the rest."""
    head = min(len(values) // 5, round(_SETTLING_S * rate_hz))
    body = values[head:-1]
    if len(body) < rate_hz or not (span := np.ptp(body)):
        return 0, len(values)
    is_wild = (values < body.min() - 2 * span) | (values > body.max() + 2 * span)
    wild = np.flatnonzero(is_wild[:head])
    return int(wild[-1]) + 1 if len(wild) else 0, len(values) - int(is_wild[-1])


def _named_column(path: Path, table: Table, wanted: str) -> str:
    names = list(table.columns)
    for matches in (
        [name for name in names if name == wanted],
        [
            name
            for name in names
            if column_key(wanted) in (column_key(name), column_key(name.split("/")[-1]))
        ],
        names[int(wanted) - 1 : int(wanted)] if wanted.isdecimal() and len(wanted) < 5 else [],
    ):
        if len(matches) == 1:
            return matches[0]
    raise InputError(f"{path} has no one column {wanted!r}; it has {', '.join(names)[:300]}.")


def _is_named_signal(name: str) -> bool:
    key = column_key(name)
    return bool(_SIGNAL_NAME.search(key)) and _DERIVED_WORDS.isdisjoint(key.split("_"))


def _only_signal(path: Path, table: Table) -> str:
    names = list(table.columns)
    waves = [name for name in names if not is_bookkeeping(table, name)]
    varying = [name for name in waves if np.unique(table.columns[name][:100_000]).size > 2]
    named = list(filter(_is_named_signal, names))
    if not named and (empty := list(filter(_is_named_signal, table.ignored))):
        raise InputError(
            f"Column {empty[0]} of {path} holds no numbers; to read another, choose it with --column."
        )
    # A dead sensor's column must not give way to a live one of another kind.
    live = [name for name in named if name in varying] if named else varying
    for candidates in (names, waves, named, live):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{path} has several columns that could be the signal ({', '.join(waves or names)[:300]}); "
        "choose one with --column."
    )
