"""Each beat's foot, systolic peak, notch and diastolic peak. The twin of estimators/landmarks.c.

The band-pass finds the beats. Their landmarks are placed on the first channel less its baseline,
since a band that ends at 5 Hz rounds off the foot and the notch.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tinyglu.base.arrays import Int64
from tinyglu.dsp.filter import FRACTION_BITS
from tinyglu.dsp.segments import Segment

RATE_HZ = 100
_LONGEST_INTERVAL, _SHORTEST_INTERVAL = 240, 24
_PEAK_REACH = 10
_LATEST_DIASTOLE = 50
"""After the systolic peak. A later rebound, in a slow pulse's long tail, is noise."""


def baseline_kernel() -> Int64:
    """From its centre outwards, in Q16: a Gaussian of 20 ms less one of 0.5 s. It sums to 0."""
    times_s = np.arange(151) / RATE_HZ
    narrow, wide = (np.exp(-0.5 * (times_s / sd_s) ** 2) for sd_s in (0.02, 0.5))
    shares = narrow / (2 * narrow.sum() - 1) - wide / (2 * wide.sum() - 1)
    half: Int64 = np.rint(2**16 * shares).astype(np.int64)
    half[0] = -2 * half[1:].sum()
    return half


_HALF = baseline_kernel()
_KERNEL = np.concatenate([_HALF[:0:-1], _HALF])


@dataclass(frozen=True)
class Shape:
    """Indices are in the segment. `heights` start at the foot, and lie above the line that joins
    it to the next foot."""

    foot: int
    systolic: int
    notch: int
    """The lowest point before the diastolic peak; without one, the sharpest bend."""
    diastolic: int | None
    width: int
    """Samples above half the systolic height."""
    interval: int
    heights: Int64

    @property
    def span(self) -> slice:
        return slice(self.foot, self.foot + len(self.heights))

    def height(self, index: int) -> int:
        return int(self.heights[index - self.foot])


def without_baseline(segment: Segment) -> Int64:
    """Upright, with FRACTION_BITS below a sample's last."""
    x = np.pad(segment.samples[:, 0].astype(np.int64), len(_HALF) - 1, "edge")
    curve: Int64 = np.convolve(-x if segment.inverted else x, _KERNEL, "valid")
    return curve >> (16 - FRACTION_BITS)


def interval_after(segment: Segment, index: int) -> int:
    """Negative for the last beat of a recording."""
    beats = segment.beats
    return int((beats[index + 1] if index + 1 < len(beats) else segment.next_beat) - beats[index])


def is_usual(interval: int, usual: int) -> bool:
    return (
        _SHORTEST_INTERVAL <= interval <= _LONGEST_INTERVAL and 4 * abs(interval - usual) <= usual
    )


def shapes(segment: Segment) -> Iterator[Shape | None]:
    """For each beat; None unless it is accepted, whole, and followed at a usual interval."""
    curve, beats = without_baseline(segment), segment.beats.tolist()
    for index, beat in enumerate(beats):
        interval = interval_after(segment, index)
        is_whole = beat >= interval // 2 and beat + interval + _PEAK_REACH < len(curve)
        is_sound = segment.accepted[index] and is_usual(interval, segment.usual_interval)
        yield _shape(curve, beat, interval) if is_sound and is_whole else None


def _foot(curve: Int64, beat: int, reach: int) -> int:
    """Where the upstroke starts: the last point before its steepest with an eighth of that slope."""
    slopes = np.diff(curve[beat - reach : beat + 1])
    at = steepest = int(slopes.argmax())
    while at > 0 and slopes[at - 1] > slopes[steepest] >> 3:
        at -= 1
    return beat - reach + at


def _shape(curve: Int64, beat: int, interval: int) -> Shape | None:
    foot, end = (_foot(curve, at, interval // 2) for at in (beat, beat + interval))
    count = end - foot
    line = curve[foot] + (((curve[end] - curve[foot]) * (2**16 // count) * np.arange(count)) >> 16)
    heights = curve[foot:end] - line
    first = max(0, beat - foot - _PEAK_REACH)
    peak = first + int(heights[first : beat - foot + _PEAK_REACH].argmax())
    top, last = int(heights[peak]), peak + min(_LATEST_DIASTOLE, 3 * (count - peak) // 4)
    if top <= 0 or last < peak + 7:
        return None

    fall = heights[peak:last]
    rebounds = fall - np.minimum.accumulate(fall)
    crest, diastolic = int(rebounds.argmax()), None
    if rebounds[crest] > top >> 6 and crest + 1 < len(fall):
        notch, diastolic = int(fall[:crest].argmin()), foot + peak + crest
    else:
        notch = 3 + int((fall[:-6] + fall[6:] - 2 * fall[3:-3]).argmax())
    width = int(np.count_nonzero(heights > top >> 1))
    return Shape(foot, foot + peak, foot + peak + notch, diastolic, width, interval, heights)
