"""The mean of a segment's beats, unfiltered. Noise and spikes fade from it, and its edges stay."""

import numpy as np
from numba import njit

from tinyglu.base.arrays import Int32, Int64
from tinyglu.dsp.integers import excess_bits

REACH = 6
"""`slopes` gives this many values fewer than it takes."""
_MOST_BEATS = 24


@njit(cache=True)
def mean_beat(samples: Int32, beats: Int64, median: int, before: int, length: int) -> Int32:
    """From `before` each peak that has usual intervals on both sides. Zeros, without three such.

    Each step is the middle one of three beats, so a spike in one of them leaves no trace.
    """
    steps = np.zeros(length, np.int32)
    a = b = samples[:length]
    used = 0
    for i in range(1, len(beats) - 1):
        start = beats[i] - before
        spread = max(abs(beats[i] - beats[i - 1] - median), abs(beats[i + 1] - beats[i] - median))
        if 4 * spread > median or not 0 <= start <= len(samples) - length or used == _MOST_BEATS:
            continue
        c, used = samples[start : start + length], used + 1
        for at in range(1, length if used >= 3 else 0):
            p, q, r = a[at] - a[at - 1], b[at] - b[at - 1], c[at] - c[at - 1]
            steps[at] += max(min(p, q), min(max(p, q), r))
        a, b = b, c
    return np.cumsum(narrowed(steps, 12)).astype(np.int32)


@njit(cache=True)
def narrowed(values: Int32, bits: int) -> Int32:
    """To `bits` and a sign. It rounds towards zero, to treat a signal and its inverse alike."""
    shift = excess_bits(np.abs(values).max(), bits)
    small: Int32 = (np.sign(values) * (np.abs(values) >> shift)).astype(np.int32)
    return small


@njit(cache=True)
def slopes(x: Int32) -> Int32:
    """Each compares the sum of three samples with that of three others, four samples on."""
    found: Int32 = x[4:-2] + x[5:-1] + x[REACH:] - x[:-REACH] - x[1:-5] - x[2:-4]
    return found
