"""A missed beat, found as a later copy of the upstroke in the mean beat.

An early beat rides on the fall of the one before, and may not rise at all. It still bends the signal
as every upstroke does, so this compares curvatures. A diastolic wave bends it alike, but comes sooner.
Spans are in samples at 100 Hz.
"""

import numpy as np
from numba import njit

from tinyglu.base.arrays import Int32, Int64
from tinyglu.dsp.mean_beat import REACH, mean_beat, narrowed, slopes

_RISE, _HALF = 28, 15
"""The steepest point is within _RISE of the peak, and the upstroke within _HALF of that point."""
_BEFORE, _AFTER = _RISE + _HALF + REACH, _HALF + REACH + 1
_SLOW = 110
"""A slow heart ejects for longer, so an echo is due later by a tenth of an interval's excess."""
_EARLY, _EARLY_Q8 = 5, 18
"""An echo may come this much before it is due, if it is higher by this share for each sample."""
_COSINE_SQUARED_Q8 = 154


@njit(cache=True)
def has_echo(
    samples: Int32, beats: Int64, median: int, span: int, least_q8: int, room: int
) -> bool:
    """Of upright `samples`. It is due `span` after the upstroke. A device holds `room` values."""
    due = span + max(0, median - _SLOW) // 10
    last = min(5 * median // 8, room - _BEFORE - _AFTER)
    if last < due - _EARLY:
        return False
    slope = slopes(mean_beat(samples, beats, median, _BEFORE, _BEFORE + last + _AFTER))
    rise = slope[_HALF + REACH // 2 :][:_RISE]
    bends = slopes(slope)[np.argmax(rise) :][: last + 1 + 2 * _HALF]
    # The second harmonic of a pulse with no sharp bend would be its own echo.
    if 4 * np.abs(bends[: 2 * _HALF]).max() <= 5 * max(0, rise.max()):
        return False
    bends = narrowed(bends, 10)
    own = _dot(bends, 0, 0)
    for lag in range(due - _EARLY, last + 1):
        shared = _dot(bends, 0, lag)
        if (
            256 * shared > (least_q8 + _EARLY_Q8 * max(0, due - lag)) * own
            and _dot(bends, 0, lag - 1) < shared >= _dot(bends, 0, lag + 1)
            and 256 * shared * shared >= _COSINE_SQUARED_Q8 * own * _dot(bends, lag, lag)
        ):
            return True
    return False


@njit(cache=True)
def _dot(values: Int32, first: int, second: int) -> int:
    total = 0
    for i in range(2 * _HALF):
        total += int(values[first + i]) * int(values[second + i])
    return total
