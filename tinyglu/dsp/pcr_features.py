"""The eight feature vectors of the PCR models. The twin of firmware/core/reading/estimators/pcr_features.c.

Recordings differ in length, phase and number of beats, so each vector describes a segment's
mean beat, from one systolic peak to the next. All is float32, in the same order as in C.
"""

import numpy as np
from numba import njit

from tinyglu.base.arrays import Int32, Int64, Singles
from tinyglu.dsp.segments import Segment
from tinyglu.dsp.settings import SignalSettings

F = np.float32
VARIANTS = ("raw", "als", "gaussian", "delt", "d1", "d2", "d1-points", "d2-points")
WIDTH = 32
"""Values in a vector. Those with fewer end in zeros."""
RATE_HZ = 100
_DECIMATION = 4
_ALS_STIFFNESS, _ALS_ABOVE, _ALS_BELOW, _ALS_ROUNDS = F(1000), F(0.01), F(0.99), 10
_POINTS, _QUANTILES = 4, 5
_PAPER_RATE_HZ = 30


def gaussian_kernel() -> Singles:
    """Half of the impulse response of a Gaussian in frequency, with centre 0.068 and width 0.0543.

    The paper gives no unit; these are taken as cycles a sample at its 30 Hz. The values are
    rounded, so that no library's last bit decides them.
    """
    centre_hz, width_hz = 0.068 * _PAPER_RATE_HZ, 0.0543 * _PAPER_RATE_HZ
    step_s = _DECIMATION / RATE_HZ
    times_s = np.arange(11) * step_s
    envelope = np.sqrt(2 * np.pi) * width_hz * np.exp(-2 * (np.pi * width_hz * times_s) ** 2)
    return np.asarray(
        np.round(2 * step_s * envelope * np.cos(2 * np.pi * centre_hz * times_s), 6), F
    )


_KERNEL = gaussian_kernel()


def pcr_features(signal: SignalSettings, segment: Segment) -> Singles:
    """One row with all eight vectors; none if no two neighbouring beats are accepted."""
    paired = segment.accepted[:-1] & segment.accepted[1:]
    if not paired.any():
        return np.empty((0, len(VARIANTS) * WIDTH), F)
    starts, ends = segment.beats[:-1][paired], segment.beats[1:][paired]
    raw = scaled(np.ascontiguousarray(segment.samples[:, 0]), -1 if segment.inverted else 1)
    als = raw - als_baseline(raw)
    smooth = convolved(als, _KERNEL)
    d1, d2 = derivatives(smooth)
    beat = [_mean_beat(curve, starts, ends) for curve in (raw, als, smooth, d1, d2)]
    vectors = (*beat[:3], _delt(d1, starts, ends), *beat[3:], _points(beat[3]), _points(beat[4]))
    return np.concatenate(vectors)[None]


@njit(cache=True)
def scaled(samples: Int32, sign: int) -> Singles:
    """Upright, at a quarter of the rate, and from 0 to 1."""
    sums = np.empty(len(samples) // _DECIMATION, np.int64)
    for i in range(len(sums)):
        sums[i] = sign * samples[_DECIMATION * i : _DECIMATION * (i + 1)].sum()
    unit: Singles = (sums - sums.min()).astype(F) / F(max(1, sums.max() - sums.min()))
    return unit


@njit(cache=True)
def als_baseline(y: Singles) -> Singles:
    """Asymmetric least squares: a stiff curve that points above it hardly pull on.

    Each round solves (W + stiffness * D'D) z = W y, with D the second difference, as L D L'.
    """
    n = len(y)
    z, pivot, near, far = np.zeros(n, F), np.zeros(n, F), np.zeros(n, F), np.zeros(n, F)
    for round_ in range(_ALS_ROUNDS):
        for i in range(n):
            weight = F(1) if round_ == 0 else _ALS_ABOVE if y[i] > z[i] else _ALS_BELOW
            edge = min(i, n - 1 - i)
            d = weight + _ALS_STIFFNESS * F(1 if edge == 0 else 5 if edge == 1 else 6)
            beside = _ALS_STIFFNESS * F(-2 if i == 0 or i == n - 2 else -4)
            right = weight * y[i]
            if i > 0:
                d -= near[i - 1] * near[i - 1] * pivot[i - 1]
                beside -= near[i - 1] * far[i - 1] * pivot[i - 1]
                right -= near[i - 1] * z[i - 1]
            if i > 1:
                d -= far[i - 2] * _ALS_STIFFNESS
                right -= far[i - 2] * z[i - 2]
            pivot[i], near[i], far[i], z[i] = d, beside / d, _ALS_STIFFNESS / d, right
        for i in range(n - 1, -1, -1):
            value = z[i] / pivot[i]
            if i < n - 1:
                value -= near[i] * z[i + 1]
            if i < n - 2:
                value -= far[i] * z[i + 2]
            z[i] = value
    return z


@njit(cache=True)
def convolved(a: Singles, half: Singles) -> Singles:
    out = np.empty_like(a)
    for i in range(len(a)):
        total = half[0] * a[i]
        for k in range(1, len(half)):
            total += half[k] * (a[max(i - k, 0)] + a[min(i + k, len(a) - 1)])
        out[i] = total
    return out


def derivatives(a: Singles) -> tuple[Singles, Singles]:
    padded = np.pad(a, 1, "edge")
    before, after = padded[:-2], padded[2:]
    return (after - before) * F(0.5), after - F(2) * a + before


@njit(cache=True)
def _at(a: Singles, place: int) -> np.float32:
    """Between samples. `place` is in 32nds of a sample at the full rate."""
    unit = WIDTH * _DECIMATION
    index, rest = divmod(max(0, place - WIDTH * (_DECIMATION - 1) // 2), unit)
    low, high = a[min(index, len(a) - 1)], a[min(index + 1, len(a) - 1)]
    return F(low + (high - low) * (F(rest) / F(unit)))


@njit(cache=True)
def _mean_beat(a: Singles, starts: Int64, ends: Int64) -> Singles:
    beat = np.zeros(WIDTH, F)
    for phase in range(WIDTH):
        for i in range(len(starts)):
            beat[phase] += _at(a, WIDTH * starts[i] + phase * (ends[i] - starts[i]))
        beat[phase] /= F(len(starts))
    return beat


@njit(cache=True)
def _delt(d1: Singles, starts: Int64, ends: Int64) -> Singles:
    """Quantiles of the seconds from systolic to diastolic peak, or to the shoulder in its place."""
    delays = np.empty(len(starts), np.int64)
    for i in range(len(starts)):
        last = min(45, 2 * (ends[i] - starts[i]) // 3)
        best = 12
        for delay in range(13, last):
            if _at(d1, WIDTH * (starts[i] + delay)) > _at(d1, WIDTH * (starts[i] + best)):
                best = delay
        while best < last and _at(d1, WIDTH * (starts[i] + best)) > 0:
            best += 1
        delays[i] = best
    delays.sort()
    vector = np.zeros(WIDTH, F)
    for k in range(_QUANTILES):
        vector[k] = F(delays[(2 * k + 1) * len(delays) // (2 * _QUANTILES)]) / F(RATE_HZ)
    return vector


@njit(cache=True)
def _points(beat: Singles) -> Singles:
    """Height and phase of the highest peaks, highest first."""
    vector, taken = np.zeros(WIDTH, F), np.zeros(WIDTH, np.bool_)
    for point in range(_POINTS):
        best = -1
        for i in range(WIDTH):
            is_peak = beat[i] > beat[(i - 1) % WIDTH] and beat[i] >= beat[(i + 1) % WIDTH]
            if is_peak and not taken[i] and (best < 0 or beat[i] > beat[best]):
                best = i
        if best >= 0:
            taken[best] = True
            vector[2 * point], vector[2 * point + 1] = beat[best], F(best) / F(WIDTH)
    return vector
