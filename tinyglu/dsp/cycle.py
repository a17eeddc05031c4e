"""The shape of a signal's mean cycle, which tells a pulse from a machine's wave.

A pulse rises faster than it falls. A sine, a square, a triangle and a lamp's flicker look the same
backwards, so their harmonics are all in phase, or in antiphase, with their fundamental. The
measures come from the unfiltered samples, since the filter leaves little of a fast pulse but a sine.
"""

import math

import numpy as np
from numba import njit

from tinyglu.base.arrays import Int32, Int64
from tinyglu.dsp.integers import excess_bits

ONE = 4096
"""Shares are in 4096ths."""
_BINS, _HARMONICS = 16, 4
_COSINE_Q10 = np.rint(1024 * np.cos(2 * np.pi * np.arange(_BINS) / _BINS)).astype(np.int64)
_HANN_Q8 = np.rint(128 - 128 * np.cos(np.pi * np.arange(_BINS) / _BINS)).astype(np.int64)


def period_q4(beats: Int64, median: int) -> int:
    """The mean of the intervals within a quarter of their median."""
    intervals = np.diff(beats)
    usual = intervals[4 * np.abs(intervals - median) <= median]
    return (16 * int(usual.sum()) + len(usual) // 2) // len(usual)


@njit(cache=True)
def cycle_shape(samples: Int32, period_q4: int) -> tuple[int, int, int]:
    """Asymmetry, harmonics and jitter. Each is ONE where there are too few cycles to tell.

    The first two are shares of the mean cycle's amplitude: the part that changes sign when time runs
    backwards, and the part above the fundamental. Jitter is how much the length of a cycle differs
    from that of the next.
    """
    bins = _binned(samples, period_q4)
    windows = len(bins) // _BINS - 1
    if windows < 3:
        return ONE, ONE, ONE
    total = np.zeros((_HARMONICS, 2), np.int64)
    phase, turn, jitter = (0, 0), (0, 0), 0
    for window in range(windows):
        c = _harmonics(bins[_BINS * window : _BINS * (window + 2)])
        size, first = max(1, _root((c * c).sum())), max(1, _root(c[0, 0] ** 2 + c[0, 1] ** 2))
        now = _divided(ONE * c[0, 0], first), _divided(ONE * c[0, 1], first)
        # Harmonic k is turned back by k times the fundamental's phase, which aligns the windows.
        for k in range(_HARMONICS):
            z = _divided(ONE * c[k, 0], size), _divided(ONE * c[k, 1], size)
            for _ in range(k + 1):
                z = _turned_back(z, now)
            total[k, 0] += z[0]
            total[k, 1] += z[1]
        step = _turned_back(now, phase)
        if window >= 2:
            jitter += _root((step[0] - turn[0]) ** 2 + (step[1] - turn[1]) ** 2)
        phase, turn = now, step
    odd = above = whole = 0
    for k in range(_HARMONICS):
        real, imaginary = _divided(total[k, 0], windows), _divided(total[k, 1], windows)
        odd += imaginary**2
        above += real**2 + imaginary**2 if k else 0
        whole += real**2 + imaginary**2
    size = max(1, _root(whole))
    # 41 / 256 turns radians into cycles.
    return ONE * _root(odd) // size, ONE * _root(above) // size, jitter // (windows - 2) * 41 >> 8


@njit(cache=True)
def _binned(samples: Int32, period_q4: int) -> Int64:
    """Sums over each 16th of a cycle. A sample is 256 long, so a bin is `period_q4` long."""
    low, shift = samples.min(), excess_bits(samples.max() - samples.min(), 14)
    bins = np.zeros(256 * len(samples) // period_q4, np.int64)
    at = 0
    for i in range(len(bins)):
        end = at + period_q4
        while at < end:
            length = min(end, (at | 255) + 1) - at
            bins[i] += length * ((samples[at >> 8] - low) >> shift)
            at += length
    return bins


@njit(cache=True)
def _harmonics(bins: Int64) -> Int64:
    """Real and imaginary parts, of two cycles less their drift, under a Hann window."""
    low, shift = bins.min(), excess_bits(bins.max() - bins.min(), 12)
    level = (bins - low) >> shift
    drift = level[_BINS:].sum() - level[:_BINS].sum()
    c = np.zeros((_HARMONICS, 2), np.int64)
    for n in range(_BINS):
        early, late = level[n] - (drift * n >> 8), level[n + _BINS] - (drift * (n + _BINS) >> 8)
        folded = (_HANN_Q8[n] * early + (256 - _HANN_Q8[n]) * late) >> 8
        for k in range(_HARMONICS):
            c[k, 0] += folded * _COSINE_Q10[(k + 1) * n % _BINS]
            c[k, 1] += folded * _COSINE_Q10[((k + 1) * n + _BINS // 4) % _BINS]
    small: Int64 = c >> excess_bits(np.abs(c).max(), 13)
    return small


@njit(cache=True)
def softness(samples: Int32, period: int, span: int) -> int:
    """How much of a cycle's height is left after its greatest jump within `span`, on average.

    No artery fills at once, as a sawtooth does. Noise jumps too, but all the time, so a cycle whose
    jumps add up to more than twice the way up and down counts as soft.
    """
    total = cycles = 0
    for start in range(0, len(samples) - period - span + 1, period):
        x = samples[start : start + period + span]
        shift = excess_bits(x.max() - x.min(), 14)
        height, jumps = (x.max() - x.min()) >> shift, np.abs(x[span:] - x[:-span]) >> shift
        is_clean = height > 0 and jumps.sum() <= 4 * span * height
        total += ONE - ONE * jumps.max() // height if is_clean else ONE
        cycles += 1
    return total // cycles if cycles else ONE


@njit(cache=True)
def _turned_back(z: tuple[int, int], by: tuple[int, int]) -> tuple[int, int]:
    return (z[0] * by[0] + z[1] * by[1]) >> 12, (z[1] * by[0] - z[0] * by[1]) >> 12


@njit(cache=True)
def _divided(dividend: int, divisor: int) -> int:
    """Towards zero, as in C."""
    return dividend // divisor if dividend >= 0 else -(-dividend // divisor)


@njit(cache=True)
def _root(value: int) -> int:
    return int(math.sqrt(value))
