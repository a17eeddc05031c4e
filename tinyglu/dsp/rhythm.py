"""Whether a steady rhythm is a pulse, and whether its beats give the heart's rate."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from tinyglu.base.arrays import Floats, Int32, Int64
from tinyglu.dsp.beats import BeatSettings
from tinyglu.dsp.cycle import ONE, cycle_shape, period_q4, softness
from tinyglu.dsp.echo import has_echo
from tinyglu.dsp.quality import Quality

_ANY = 2 * ONE
_LEAST_OF_GRAVITY = 0.005
"""The heart's own recoil moves a resting hand by a few thousandths of g."""


@dataclass(frozen=True)
class RhythmSettings:
    """Spans are in samples, shares in 256ths."""

    machine_shapes: tuple[tuple[int, int, int, int], ...]
    """A signal is no pulse if its asymmetry, harmonics, jitter and softness all lie below one of these
    rows. They are in 4096ths, as `cycle.py` measures them."""
    edge_span: int
    """Shorter than any pulse's upstroke."""
    diastolic_rise_span: int
    """A diastolic wave has done its rising within this span of its systolic peak."""
    missed_beat_q8: int
    """A later wave with this share of an upstroke's steepness is a beat. With 0, none is looked for."""
    shared_q8: int
    """A rhythm is motion if it holds this share of an accelerometer's power. Only the host tests it."""
    echo_span: int = 0
    """A diastolic wave starts sooner than this after the upstroke."""
    echo_q8: int = 0
    """A later copy of the upstroke with this share of its size is a beat. With 0, none is looked for."""
    mean_beat_weights: tuple[int, ...] = ()
    """The say that the mean beat, and each of its derivatives, has in which way is up."""


def rhythm_settings(rate_hz: int) -> RhythmSettings:
    return RhythmSettings(
        machine_shapes=(
            (_ANY, 370, _ANY, _ANY),  # next to a sine, however it wanders
            (205, 1020, _ANY, _ANY),  # symmetric and smooth
            # A monitor's high-pass filter can make a spiky pulse symmetric, but not regular too.
            (160, _ANY, 100, _ANY),
            (510, 1020, 45, _ANY),  # a distorted sine that keeps a clock's time
            (205, _ANY, _ANY, 1500),  # symmetric, with steep edges
            (_ANY, _ANY, 160, 1020),  # regular, with a sheer edge
        ),
        edge_span=max(1, round(0.03 * rate_hz)),
        diastolic_rise_span=round(0.42 * rate_hz),
        missed_beat_q8=41,
        shared_q8=77,
        echo_span=round(0.39 * rate_hz),
        echo_q8=45,
        mean_beat_weights=(4, 2, -1, -2),
    )


def judge_rhythm(
    s: RhythmSettings,
    spans: BeatSettings,
    samples: Int32,
    sign: int,
    upright: Int32,
    beats: Int64,
    median: int,
) -> Quality:
    """For a segment that has passed the other tests. `sign` turns its samples upright."""
    if len(beats) < 2:
        return Quality.GOOD
    period = period_q4(beats, median)
    asymmetry, harmonics, jitter = cycle_shape(samples, period)
    for limits in s.machine_shapes:
        is_like = asymmetry < limits[0] and harmonics < limits[1] and jitter < limits[2]
        if is_like and softness(samples, (period + 8) >> 4, s.edge_span) < limits[3]:
            return Quality.NO_PULSE
    if s.missed_beat_q8:
        missed = missed_beat_q8(upright, beats, median, spans.slope_span, s.diastolic_rise_span)
        if missed >= s.missed_beat_q8 or _alternates(beats, median):
            return Quality.PAIRED_BEATS
    if s.echo_q8 and has_echo(
        sign * samples, beats, median, s.echo_span, s.echo_q8, spans.context_span
    ):
        return Quality.PAIRED_BEATS
    return Quality.GOOD


@njit(cache=True)
def missed_beat_q8(upright: Int32, beats: Int64, median: int, slope_span: int, after: int) -> int:
    """The steepness of a wave that comes between the beats, later than `after`, against their own.

    Slopes are summed over the usual intervals, so noise cancels. The wave must fall again, at a third
    of its steepness, or it is only the start of a slow upstroke.
    """
    if 4 * median < 9 * after:  # the heart would race, and the wave is likelier a filter's ringing
        return 0
    usual = np.flatnonzero(4 * np.abs(np.diff(beats) - median) <= median)
    rise = wave = upstroke = 0
    for lag in range(after, median):
        slope = 0
        for i in usual:
            if beats[i] + lag < beats[i + 1]:
                slope += _slope(upright, beats[i] + lag, slope_span)
        rise = max(rise, slope)
        wave = max(wave, min(rise, -3 * slope))
    for lag in range(after):
        slope = 0
        for i in usual:
            slope += _slope(upright, max(0, beats[i + 1] - lag), slope_span)
        upstroke = max(upstroke, slope)
    if wave >= upstroke:
        return 256 if wave else 0
    return 256 * wave // upstroke


@njit(cache=True)
def _slope(upright: Int32, end: int, span: int) -> int:
    return int(upright[end]) - int(upright[max(0, end - span)])


def _alternates(beats: Int64, median: int) -> bool:
    """Whether the heart rate would leave out every second or third interval, as an outlier."""
    counts = 2 * np.abs(np.diff(beats) - median) <= median
    lone = int((counts[:-2] & ~counts[1:-1] & counts[2:]).sum())
    return lone >= 3 and 4 * lone > len(counts)


def is_shared(s: RhythmSettings, acceleration: Floats, beats: Int64, median: int) -> bool:
    """Whether an axis keeps in step with the beats: at their rate and twice it, or at half of it, as
    an arm swings once in two steps."""
    if len(beats) < 4:
        return False
    span = acceleration[beats[0] : beats[-1]]
    gravity = np.linalg.norm(span.mean(axis=0))
    # Less its running mean, which holds posture and none of those rhythms.
    sums = np.cumsum(
        np.pad(span - span.mean(axis=0), ((median, median), (0, 0)), "reflect"), axis=0
    )
    sway = span - span.mean(axis=0) - (sums[2 * median :] - sums[: -2 * median]) / (2 * median)
    cycles = np.interp(np.arange(beats[0], beats[-1]), beats, np.arange(len(beats)))
    waves = np.exp(2j * np.pi * np.outer([0.5, 1, 2], cycles))
    half, once, twice = 2 * np.abs(waves @ sway / len(sway)) ** 2
    power = np.maximum(half, once + twice)
    is_felt = 2 * power > (_LEAST_OF_GRAVITY * gravity) ** 2
    return bool((is_felt & (256 * power > s.shared_q8 * sway.var(axis=0))).any())
