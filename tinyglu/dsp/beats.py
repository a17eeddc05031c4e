"""Beat detection by the slope of each upstroke, after Zong's slope sum function.

Every rise of the filtered signal is a candidate, as strong as its steepest stretch plus the
height of its top. The height threshold follows the strongest candidates nearby; the distance
threshold follows the local beat interval; of two candidates that are too close, the stronger wins.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit

from tinyglu.base.arrays import Bools, Int32, Int64


@dataclass(frozen=True)
class BeatSettings:
    """Spans are in samples, shares in 256ths."""

    slope_span: int
    """A candidate's steepest stretch is its greatest rise within this span."""
    crest_span: int
    """How far past its first maximum a pulse may still be rising."""
    context_span: int
    """Longer than the slowest beat interval."""
    min_distance: int
    """Shorter than the fastest beat interval."""
    diastolic_span: int
    """A diastolic wave follows its systolic peak within this span."""
    weak_q8: int
    """Candidates below this share of the local strength are dropped."""
    sure_q8: int
    """Candidates above this share set the local beat interval."""
    diastolic_q8: int
    """A candidate below this share of the one just before may be its diastolic wave."""
    distance_q8: int
    """The distance threshold, as a share of the local beat interval."""
    floor_sd_q8: int = 0
    """If set, a candidate's top must also reach this share of the segment's standard deviation."""


def beat_settings(rate_hz: int) -> BeatSettings:
    def span(seconds: float) -> int:
        return max(1, round(seconds * rate_hz))

    return BeatSettings(
        slope_span=span(0.12),
        crest_span=span(0.16),
        context_span=span(2.4),
        min_distance=span(0.22),
        diastolic_span=span(0.45),
        weak_q8=64,
        sure_q8=154,
        diastolic_q8=200,
        distance_q8=154,
    )


def find_beats(settings: BeatSettings, filtered: Int32) -> Int64:
    """Indices of the systolic peaks in an upright segment, filtered with zero phase."""
    s = settings
    at, strength = _candidates(
        filtered, s.slope_span, s.min_distance, _floor(filtered, s.floor_sd_q8)
    )
    local = _local_strength(at, strength, s.context_span, len(filtered))
    alive = 256 * strength >= s.weak_q8 * local
    sure = 256 * strength >= s.sure_q8 * local
    diastolic = _diastolic(at, strength, s.diastolic_span, s.diastolic_q8)
    sure &= ~diastolic
    keep = _keep_distant(at, strength, alive, sure, s.distance_q8)
    at, strength = at[keep], strength[keep]
    return _crests(filtered, at[_starts_in_diastole(s, at, strength) :], s.crest_span)


def _starts_in_diastole(s: BeatSettings, at: Int64, strength: Int64) -> bool:
    """A first peak that is early, weak and close to the next is the tail of a beat that was cut."""
    return bool(
        len(at) >= 3
        and at[0] <= s.diastolic_span
        and 256 * strength[0] < s.diastolic_q8 * strength[1]
        and 8 * (at[1] - at[0]) < 7 * (at[2] - at[1])
    )


def _floor(filtered: Int32, share_q8: int) -> int:
    if not share_q8:
        return -(2**31)
    shift = max(0, int(np.abs(filtered).max()).bit_length() - 15)
    squares = int(np.square(filtered.astype(np.int64) >> shift).sum())
    return math.isqrt(squares // len(filtered)) * share_q8 << shift >> 8


@njit(cache=True)
def _candidates(
    filtered: Int32, slope_span: int, min_distance: int, floor: int
) -> tuple[Int64, Int64]:
    at = np.empty(len(filtered) // min_distance + 1, np.int64)
    strength = np.empty_like(at)
    count = foot = rise = 0
    for i in range(1, len(filtered)):
        if filtered[i] >= filtered[i - 1]:
            rise = max(rise, filtered[i] - filtered[max(foot, i - slope_span)])
            continue
        if rise > 0 and filtered[i - 1] >= floor:
            rise += max(0, filtered[i - 1])
            if count == 0 or i - 1 - at[count - 1] >= min_distance:
                at[count], strength[count] = i - 1, rise
                count += 1
            elif rise > strength[count - 1]:
                at[count - 1], strength[count - 1] = i - 1, rise
        foot, rise = i, 0
    return at[:count], strength[:count]


@njit(cache=True)
def _local_strength(at: Int64, strength: Int64, span: int, length: int) -> Int64:
    """The lesser of the strongest before and the strongest after.

    So a step in amplitude, or one artefact, does not hide the beats beside it. A side that
    the segment cuts short may hold no beat, and does not count.
    """
    local = np.empty_like(strength)
    for i in range(len(at)):
        before = after = strength[i]
        j = i - 1
        while j >= 0 and at[i] - at[j] <= span:
            before = max(before, strength[j])
            j -= 1
        j = i + 1
        while j < len(at) and at[j] - at[i] <= span:
            after = max(after, strength[j])
            j += 1
        if at[i] < span:
            local[i] = after
        elif at[i] + span >= length:
            local[i] = before
        else:
            local[i] = min(before, after)
    return local


@njit(cache=True)
def _diastolic(at: Int64, strength: Int64, span: int, share_q8: int) -> Bools:
    diastolic = np.zeros(len(at), np.bool_)
    for i in range(1, len(at)):
        close = at[i] - at[i - 1] <= span
        diastolic[i] = close and 256 * strength[i] < share_q8 * strength[i - 1]
    return diastolic


@njit(cache=True)
def _local_interval(intervals: Int64, passed: int) -> int:
    """The median of the seven intervals nearest to the `passed`th sure beat."""
    first = max(0, min(passed - 4, len(intervals) - 7))
    nearest = np.sort(intervals[first : first + 7])
    return int(nearest[(len(nearest) - 1) // 2]) if len(nearest) else 0


@njit(cache=True)
def _keep_distant(at: Int64, strength: Int64, alive: Bools, sure: Bools, share_q8: int) -> Bools:
    intervals = np.diff(at[sure])
    keep = np.zeros(len(at), np.bool_)
    passed, last = 0, -1
    for i in range(len(at)):
        passed += sure[i]
        if not alive[i]:
            continue
        distance = share_q8 * _local_interval(intervals, passed) >> 8
        if last >= 0 and at[i] - at[last] < distance and not (sure[i] and sure[last]):
            if strength[i] <= strength[last]:
                continue
            keep[last] = False
        keep[i], last = True, i
    return keep


@njit(cache=True)
def _crests(filtered: Int32, at: Int64, span: int) -> Int64:
    """Where a pulse has a shoulder, its peak is the higher maximum just after."""
    crests = np.empty_like(at)
    for i in range(len(at)):
        crests[i] = at[i] + np.argmax(filtered[at[i] : at[i] + span])
    return crests
