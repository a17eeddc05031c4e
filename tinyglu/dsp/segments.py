"""From samples to beats and accepted windows, one buffered segment at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tinyglu.base.arrays import Bools, Int8, Int32, Int64
from tinyglu.dsp.beats import find_beats
from tinyglu.dsp.filter import SAMPLE_LIMIT, backward, forward
from tinyglu.dsp.polarity import uprightness
from tinyglu.dsp.quality import Quality, is_clipped, is_flat, usual_intervals
from tinyglu.dsp.settings import SignalSettings
from tinyglu.dsp.windows import like_template, normalised_windows


@dataclass(frozen=True)
class Segment:
    """What one segment adds to a reading. Each beat belongs to exactly one segment."""

    start: int
    """Index of its first sample in the recording."""
    samples: Int32
    """By sample and channel. Beats are found in the first channel."""
    filtered: Int32
    """The causal filter's output, before any inversion."""
    upright: Int32
    """Filtered with zero phase, and inverted if need be."""
    quality: Quality
    inverted: bool
    beats: Int64
    """Index in the segment of each systolic peak."""
    accepted: Bools
    """For each beat, whether it is like the template, in a segment that is good."""
    windows: Int8
    """The network's inputs."""
    interval_sum: int
    interval_count: int
    """Beat intervals that count towards the heart rate: their samples, and their number."""
    usual_interval: int
    next_beat: int
    """The one after the last of `beats`, which the next segment owns; or 0."""


def segments(
    settings: SignalSettings, samples: Int32, moving: Bools | None = None
) -> Iterator[Segment]:
    """Analyse a recording, of one or more channels, as the device does, in linear time.

    No beat is accepted near a sample that `moving` marks. A device has no such sensor.
    """
    if not len(samples):
        return
    samples = (
        np.clip(samples, -SAMPLE_LIMIT, SAMPLE_LIMIT).astype(np.int32).reshape(len(samples), -1)
    )
    first_channel = np.ascontiguousarray(samples[:, 0])
    filtered = forward(settings.sections, first_channel)
    start = votes = unowned = unwindowed = 0
    slack, length = settings.beats.min_distance // 4, settings.windows.samples
    while True:
        end = min(start + settings.segment_samples, len(samples))
        x, y = first_channel[start:end], filtered[start:end]
        last = end == len(samples)
        votes += uprightness(x, y, settings.beats.context_span)
        border = len(x) if last else len(x) - settings.lookahead_samples
        plain = np.arange(unwindowed - start, len(x) - length + 1, length)
        owned = range(unowned - start, border)
        segment = _analyse(settings, start, samples[start:end], y, votes < 0, owned, plain)
        yield segment if moving is None else _stilled(segment, moving[start:end])
        if last:
            return
        # The next segment may place a beat on the border a sample earlier or later.
        unowned = start + max(border - slack, segment.beats.max(initial=0) + 2 * slack)
        unwindowed += len(plain) * length
        start = end - settings.overlap_samples


def _analyse(
    settings: SignalSettings,
    start: int,
    samples: Int32,
    filtered: Int32,
    inverted: bool,
    owned: range,
    plain_starts: Int64,
) -> Segment:
    x = np.ascontiguousarray(samples[:, 0])
    causal = -filtered if inverted else filtered
    upright = backward(settings.sections, causal)
    flat = is_flat(x, filtered, settings.beats.context_span)
    beats = np.empty(0, np.int64) if flat else find_beats(settings.beats, upright)

    shape = settings.windows
    source = upright if shape.zero_phase else causal
    starts, whole = _centred(beats, settings.template_samples, len(x))
    alike = np.zeros(len(beats), bool)
    compared = normalised_windows(source, starts[whole], settings.template_samples, False)
    alike[whole] = like_template(compared, settings.min_cosine_squared_q12)
    median, usual = usual_intervals(beats)

    if len(x) < settings.min_samples:
        quality = Quality.TOO_SHORT
    elif flat:
        quality = Quality.FLAT
    elif is_clipped(x):
        quality = Quality.CLIPPED
    elif 2 * alike.sum() <= whole.sum() or 2 * usual < len(beats) - 1:
        quality = Quality.NOISY
    elif alike.sum() < settings.min_beats:
        quality = Quality.TOO_SHORT if alike.sum() == whole.sum() else Quality.NOISY
    else:
        quality = Quality.GOOD

    good = quality == Quality.GOOD
    own = (beats >= owned.start) & (beats < owned.stop)
    accepted = alike & own & good
    starts, whole = _centred(beats, shape.samples, len(x))
    starts = starts[whole & accepted] if shape.on_beats else plain_starts[: None if good else 0]
    intervals = np.diff(beats)
    # An interval far from the median spans a missed beat, or ends at a false one.
    counted = own[1:] & (2 * np.abs(intervals - median) <= median) & good
    return Segment(
        start=start,
        samples=samples,
        filtered=filtered,
        upright=upright,
        quality=quality,
        inverted=inverted,
        beats=beats[own],
        accepted=accepted[own],
        windows=normalised_windows(source, starts, shape.samples, shape.standardised),
        interval_sum=int(intervals[counted].sum()),
        interval_count=int(counted.sum()),
        usual_interval=median,
        next_beat=int(next(iter(beats[beats >= owned.stop]), 0)),
    )


def is_moving(segment: Segment, moving: Bools) -> Bools:
    """For each beat, whether any of it, from foot to foot, is marked."""
    marked, usual = np.concatenate([[0], np.cumsum(moving)]), segment.usual_interval
    first, end = (np.clip(segment.beats + at, 0, len(moving)) for at in (-usual // 3, usual))
    touched: Bools = marked[end] > marked[first]
    return touched


def _stilled(segment: Segment, moving: Bools) -> Segment:
    return replace(segment, accepted=segment.accepted & ~is_moving(segment, moving))


def _centred(beats: Int64, length: int, available: int) -> tuple[Int64, Bools]:
    """Where the window round each beat starts, and whether all of it is there."""
    starts = beats - length // 2
    return starts, (starts >= 0) & (starts + length <= available)
