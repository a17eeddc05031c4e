"""Cuts spans out of a stream of samples, holding no more of it than one span."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import InputError
from tinyglu.datasets.logs.zones import Timeline
from tinyglu.recordings.recording import Recording
from tinyglu.recordings.stretches import Stretch
from tinyglu.recordings.timebase import GAP_S

NO_RECORDING = "outside the recordings"
PARTLY, GAP = "only partly covered by a recording", "over a gap in the recording"
FLAT = "over a flat signal"
_CUT = "cut"
_OUTCOMES = (NO_RECORDING, PARTLY, GAP, FLAT, _CUT)


def on_timeline(stretches: Iterable[Stretch], timeline: Timeline, name: str) -> Iterator[Stretch]:
    """With the timeline's seconds. A clock without a zone keeps its offset until it jumps, since
    a device that counts on from its start knows nothing of daylight saving time."""
    offset_s, end_s = 0.0, None
    for stretch in stretches:
        timeline.check_recording(stretch.origin, name)
        if stretch.follows_jump or end_s is None:
            first_s = float(stretch.times_s[0])
            options = timeline.instants(stretch.origin + timedelta(seconds=first_s))
            options = [
                at_s for at_s in options if len(options) == 1 or (end_s and at_s > end_s - 60)
            ]
            if not options:
                raise InputError(
                    f"{name} starts in an hour that daylight saving time repeats or leaves out; label "
                    "it by itself, with an offset such as --timezone +01:00."
                )
            offset_s = options[0] - first_s
        end_s = float(stretch.times_s[-1] + offset_s)
        yield replace(stretch, times_s=stretch.times_s + offset_s)


class Cutter:
    def __init__(self, starts_s: Floats, span_s: float) -> None:
        """`starts_s` are those of the spans, in order."""
        self._starts_s, self._span_s = starts_s, span_s
        self._tail: Stretch | None = None
        self._outcomes = bytearray(len(starts_s))
        """Of each span so far, as a place in `_OUTCOMES`."""
        self.first_s, self.last_s = np.inf, -np.inf

    def missed(self) -> Iterator[tuple[int, str]]:
        """The spans that have not been cut, and why."""
        outcomes = enumerate(_OUTCOMES[each] for each in self._outcomes)
        return ((at, why) for at, why in outcomes if why != _CUT)

    def cut(self, stretch: Stretch) -> Iterator[tuple[int, Recording]]:
        """The spans that it completes. One may run on from the stretch, or the file, before."""
        stretch = self._continued(stretch)
        times_s, step_s = stretch.times_s, 1 / stretch.rate_hz
        self.first_s, self.last_s = min(self.first_s, times_s[0]), max(self.last_s, times_s[-1])
        for at in range(*np.searchsorted(self._starts_s, [times_s[0] - self._span_s, times_s[-1]])):
            start_s, so_far = self._starts_s[at], _OUTCOMES[self._outcomes[at]]
            if so_far == _CUT:
                continue
            if start_s < times_s[0] - step_s or start_s + self._span_s > times_s[-1] + 1.5 * step_s:
                self._outcomes[at] = _OUTCOMES.index(PARTLY if so_far == NO_RECORDING else so_far)
            elif isinstance(found := self._span(stretch, start_s), str):
                self._outcomes[at] = _OUTCOMES.index(found)
            else:
                self._outcomes[at] = _OUTCOMES.index(_CUT)
                yield at, found
        kept = np.searchsorted(times_s, times_s[-1] - self._span_s - 1)
        self._tail = replace(
            stretch, times_s=times_s[kept:].copy(), values=stretch.values[kept:].copy()
        )

    def _continued(self, stretch: Stretch) -> Stretch:
        tail = self._tail
        if (
            tail is None
            or abs(stretch.times_s[0] - tail.times_s[-1]) > self._span_s
            or stretch.times_s[0] < tail.times_s[-1] - GAP_S
            or abs(tail.rate_hz / stretch.rate_hz - 1) > 0.02
            or (tail.is_counts, tail.values.shape[1])
            != (stretch.is_counts, stretch.values.shape[1])
        ):
            return stretch
        before = tail.times_s < stretch.times_s[0]
        return replace(
            stretch,
            times_s=np.concatenate([tail.times_s[before], stretch.times_s]),
            values=np.concatenate([tail.values[before], stretch.values]),
        )

    def _span(self, stretch: Stretch, start_s: float) -> Recording | str:
        """From a sample's own time, so that even samples stay as they are."""
        step_s = 1 / stretch.rate_hz
        edges_s = [start_s - step_s / 2, start_s + self._span_s + step_s / 2]
        first, end = np.searchsorted(stretch.times_s, edges_s)
        times_s, values = stretch.times_s[first:end], stretch.values[first:end]
        if np.diff(times_s, prepend=edges_s[0], append=edges_s[1]).max() > GAP_S + step_s:
            return GAP
        if not np.ptp(values, axis=0).all():
            return FLAT
        count = round(self._span_s * stretch.rate_hz)
        since_s, grid_s = times_s - times_s[0], np.arange(count) * step_s
        if len(values) < count or np.abs(since_s[:count] - grid_s).max() > 0.1 * step_s:
            values = np.column_stack([np.interp(grid_s, since_s, channel) for channel in values.T])
        values = values[:count, 0] if values.shape[1] == 1 else values[:count]
        return Recording("", values, stretch.rate_hz, is_counts=stretch.is_counts)
