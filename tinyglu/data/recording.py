"""A recording as its file holds it, and its conversion to the device's samples."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tinyglu.arrays import Floats, Int32

FULL_SCALE = 2**23 - 1
_PLATEAU_S = 0.03


@dataclass(frozen=True)
class Recording:
    """One evenly sampled PPG channel, in any unit."""

    name: str
    values: Floats
    rate_hz: float
    notes: tuple[str, ...] = ()
    """What the reader took for signal, time and rate, and what it left out."""
    start_s: float = 0.0
    """When its first value was taken, counted from the file's first sample."""

    @property
    def channels(self) -> int:
        return 1 if self.values.ndim == 1 else self.values.shape[1]

    @property
    def duration_s(self) -> float:
        return len(self.values) / self.rate_hz

    def samples(self, rate_hz: int) -> Int32:
        """Resample to `rate_hz` and scale to 0..FULL_SCALE, which removes gain and offset."""
        span = np.ptp(self.values) if len(self.values) > 1 else 0.0
        if span == 0:
            return np.zeros(round(self.duration_s * rate_hz), np.int32)
        unit = (self.values - self.values.min()) / span
        if self.rate_hz != rate_hz:
            unit = _resample(unit, self.rate_hz, rate_hz)
        return np.asarray(np.rint(unit * FULL_SCALE), np.int32)


def _resample(unit: Floats, from_hz: float, to_hz: int) -> Floats:
    from scipy import ndimage, signal  # late, because it takes a second to load

    ratio = Fraction(to_hz / from_hz).limit_denominator(500)
    # Without its mean, the signal takes no ripple from the polyphase filter's uneven DC gain.
    mean = unit.mean()
    near = signal.resample_poly(unit - mean, ratio.numerator, ratio.denominator, padtype="edge")
    # The ratio is only close to the true one; interpolating keeps long recordings on time.
    positions = np.arange(round(len(unit) * to_hz / from_hz)) * (from_hz / to_hz)
    resampled: Floats = np.interp(positions * float(ratio), np.arange(len(near)), near) + mean

    # The anti-alias filter rings on a clipped stretch, which would hide it from the device.
    nearest = np.minimum(np.rint(positions).astype(np.int64), len(unit) - 1)
    run = np.ones(max(2, round(_PLATEAU_S * from_hz)), bool)
    for rail in (0.0, 1.0):
        resampled[ndimage.binary_opening(unit == rail, run)[nearest]] = rail
    return np.clip(resampled, 0.0, 1.0)
