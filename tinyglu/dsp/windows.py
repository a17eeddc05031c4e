"""Windows of the filtered signal in int8, and the cosine test against their template."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from tinyglu.base.arrays import Bools, Int8, Int32, Int64
from tinyglu.dsp.integers import excess_bits

INPUT_SCALE = 1 / 128
"""What one step of a window means to a network. The zero point is 0."""
INPUT_RANGE = (-128 * INPUT_SCALE, 127 * INPUT_SCALE)
_SPAN_BITS = 20


@dataclass(frozen=True)
class WindowSettings:
    """What the network sees."""

    samples: int
    on_beats: bool = True
    """Centred on each accepted beat; otherwise one after another from the first sample."""
    zero_phase: bool = False
    standardised: bool = False
    """Scaled so that 127 is four standard deviations, instead of the largest swing."""


@njit(cache=True)
def normalised_windows(filtered: Int32, starts: Int64, length: int, standardised: bool) -> Int8:
    """Each window less its mean, scaled to int8."""
    windows = np.zeros((len(starts), length), np.int8)
    for row in range(len(starts)):
        values = filtered[starts[row] : starts[row] + length]
        low, high = values.min(), values.max()
        shift = excess_bits(high - low, _SPAN_BITS)  # keeps the sums below within 32 bits
        total = 0
        for value in values:
            total += (value - low) >> shift
        mean = (total + length // 2) // length
        swing = max(mean, ((high - low) >> shift) - mean, 1)
        for _ in range(1 + standardised):
            squares = 0
            for i in range(length):
                offset = ((values[i] - low) >> shift) - mean
                size = min(127, (127 * abs(offset) + swing // 2) // swing)
                windows[row, i] = -size if offset < 0 else size
                squares += size * size
            swing = max(1, swing * int(math.sqrt(16 * (squares // length))) // 127)
    return windows


def like_template(windows: Int8, min_cosine_squared_q12: int) -> Bools:
    """Which windows resemble the mean of them all."""
    wide = windows.astype(np.int64)
    total = wide.sum(axis=0)
    template = np.sign(total) * (np.abs(total) // max(1, len(windows)))
    dot = wide @ template
    energies = (wide * wide).sum(axis=1) * (template @ template)
    alike: Bools = (dot > 0) & (dot * dot * 4096 >= min_cosine_squared_q12 * energies)
    return alike
