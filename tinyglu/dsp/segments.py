"""From samples to beats and accepted windows, one buffered segment at a time."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tinyglu.base.arrays import Bools, Floats, Int8, Int32, Int64
from tinyglu.dsp.filter import SAMPLE_LIMIT, Filter
from tinyglu.dsp.orientation import Oriented, orient
from tinyglu.dsp.polarity import is_guess
from tinyglu.dsp.quality import Quality, is_clipped
from tinyglu.dsp.rhythm import is_shared, judge_rhythm
from tinyglu.dsp.settings import SignalSettings
from tinyglu.dsp.windows import like_template, normalised_windows

Samples = Int32 | Iterable[Int32]
"""All of a recording, or one block of it after another."""
Acceleration = Callable[[int, int], Floats]
"""An accelerometer's axes as columns, from one sample to before another."""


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
    is_polarity_guessed: bool = False
    """Whether the recording, up to here, leaves `inverted` in doubt."""


def segments(
    settings: SignalSettings,
    samples: Samples,
    moving: Bools | None = None,
    acceleration: Acceleration | None = None,
) -> Iterator[Segment]:
    """Analyse a recording, of one or more channels, as the device does, in linear time.

    No beat is accepted near a sample that `moving` marks, and no rhythm that `acceleration` shares.
    A device has neither.
    """
    votes = blocks = unowned = unwindowed = 0
    is_weighed = settings.rhythm is not None and bool(settings.rhythm.mean_beat_weights)
    slack, length = settings.beats.min_distance // 4, settings.windows.samples
    for start, held, y, last in _buffers(settings, samples):
        x, end = np.ascontiguousarray(held[:, 0]), start + len(held)
        found = orient(settings, x, y, votes)
        votes, blocks = found.votes, blocks + len(x) // settings.beats.context_span
        border = len(x) if last else len(x) - settings.lookahead_samples
        plain = np.arange(unwindowed - start, len(x) - length + 1, length)
        owned = range(unowned - start, border)
        segment = _analyse(settings, start, held, y, found, owned, plain, acceleration)
        segment = replace(segment, is_polarity_guessed=is_weighed and is_guess(votes, blocks))
        yield segment if moving is None else _stilled(segment, moving[start:end])
        # The next segment may place a beat on the border a sample earlier or later.
        unowned = start + max(border - slack, segment.beats.max(initial=0) + 2 * slack)
        unwindowed += len(plain) * length


def _buffers(
    settings: SignalSettings, samples: Samples
) -> Iterator[tuple[int, Int32, Int32, bool]]:
    """Each segment's start, its samples, its filtered first channel, and whether it is the last."""
    size, start, causal = settings.segment_samples, 0, Filter(settings.sections)
    hop = size - settings.overlap_samples
    held, filtered = np.empty((0, 0), np.int32), np.empty(0, np.int32)
    for block in filter(len, [samples] if isinstance(samples, np.ndarray) else samples):
        fresh = np.clip(block, -SAMPLE_LIMIT, SAMPLE_LIMIT).astype(np.int32).reshape(len(block), -1)
        held = np.concatenate([held, fresh]) if len(held) else fresh
        filtered = np.concatenate([filtered, causal.run(np.ascontiguousarray(fresh[:, 0]))])
        while len(held) > size:
            yield start, held[:size], filtered[:size], False
            start, held, filtered = start + hop, held[hop:], filtered[hop:]
    if len(held):
        yield start, held, filtered, True


def _analyse(
    settings: SignalSettings,
    start: int,
    samples: Int32,
    filtered: Int32,
    found: Oriented,
    owned: range,
    plain_starts: Int64,
    acceleration: Acceleration | None,
) -> Segment:
    x = np.ascontiguousarray(samples[:, 0])
    inverted, upright, beats, median = found.votes < 0, found.upright, found.beats, found.median
    causal = -filtered if inverted else filtered

    shape = settings.windows
    source = upright if shape.zero_phase else causal
    starts, whole = _centred(beats, settings.template_samples, len(x))
    alike = np.zeros(len(beats), bool)
    compared = normalised_windows(source, starts[whole], settings.template_samples, False)
    alike[whole] = like_template(compared, settings.min_cosine_squared_q12)

    if len(x) < settings.min_samples:
        quality = Quality.TOO_SHORT
    elif found.is_flat:
        quality = Quality.FLAT
    elif is_clipped(x):
        quality = Quality.CLIPPED
    elif 2 * alike.sum() <= whole.sum() or not found.is_steady:
        quality = Quality.NOISY
    elif alike.sum() < settings.min_beats:
        quality = Quality.TOO_SHORT if alike.sum() == whole.sum() else Quality.NOISY
    elif (rhythm := settings.rhythm) is None:
        quality = Quality.GOOD
    elif acceleration and is_shared(rhythm, acceleration(start, start + len(x)), beats, median):
        quality = Quality.MOTION
    else:
        quality = judge_rhythm(
            rhythm, settings.beats, x, -1 if inverted else 1, upright, beats, median
        )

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
