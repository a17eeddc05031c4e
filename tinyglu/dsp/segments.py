"""From samples to beats and accepted windows, one buffered segment at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tinyglu.arrays import Bools, Int8, Int32, Int64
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
    filtered: Int32
    """The filter's output, before any inversion."""
    quality: Quality
    inverted: bool
    peaks: Int64
    """Index in the recording of each beat's systolic peak."""
    accepted: Bools
    """For each beat, whether its window is used."""
    windows: Int8
    """The accepted windows."""
    interval_sum: int
    interval_count: int
    """Beat intervals that count towards the heart rate: their samples, and their number."""


def segments(settings: SignalSettings, samples: Int32) -> Iterator[Segment]:
    """Analyse a recording as the device does. Time is linear in its length."""
    if not len(samples):
        return
    samples = np.clip(samples, -SAMPLE_LIMIT, SAMPLE_LIMIT).astype(np.int32)
    filtered = forward(settings.sections, samples)
    start = votes = unowned = 0
    slack = settings.beats.min_distance // 4
    while True:
        end = start + settings.segment_samples
        x, y = samples[start:end], filtered[start:end]
        last = end >= len(samples)
        votes += uprightness(x, y, settings.beats.context_span)
        border = len(x) if last else len(x) - settings.lookahead_samples
        segment = _analyse(settings, start, x, y, votes < 0, range(unowned - start, border))
        yield segment
        if last:
            return
        # The next segment may place a beat on the border a sample earlier or later.
        unowned = max(start + border - slack, segment.peaks.max(initial=0) + 2 * slack)
        start = end - settings.overlap_samples


def _analyse(
    settings: SignalSettings, start: int, x: Int32, filtered: Int32, inverted: bool, owned: range
) -> Segment:
    x, y = (-x, -filtered) if inverted else (x, filtered)
    flat = is_flat(x, y, settings.beats.context_span)
    beats = np.empty(0, np.int64) if flat else find_beats(settings.beats, backward(settings.sections, y))

    length = settings.window_samples
    starts = beats - length // 2
    whole = (starts >= 0) & (starts + length <= len(y))
    windows = normalised_windows(y, starts[whole], length)
    alike = np.zeros(len(beats), bool)
    alike[whole] = like_template(windows, settings.min_cosine_squared_q12)
    median, usual = usual_intervals(beats)

    if len(x) < settings.min_samples:
        quality = Quality.TOO_SHORT
    elif flat:
        quality = Quality.FLAT
    elif is_clipped(x):
        quality = Quality.CLIPPED
    elif 2 * alike.sum() <= len(windows) or 2 * usual < len(beats) - 1 or not len(windows):
        quality = Quality.NOISY
    elif alike.sum() < settings.min_windows:
        quality = Quality.TOO_SHORT if alike.sum() == len(windows) else Quality.NOISY
    else:
        quality = Quality.GOOD

    own = (beats >= owned.start) & (beats < owned.stop)
    accepted = alike & own & (quality == Quality.GOOD)
    intervals = np.diff(beats)
    # An interval far from the median spans a missed beat, or ends at a false one.
    counted = own[1:] & (2 * np.abs(intervals - median) <= median) & (quality == Quality.GOOD)
    return Segment(
        start=start,
        filtered=filtered,
        quality=quality,
        inverted=inverted,
        peaks=start + beats[own],
        accepted=accepted[own],
        windows=windows[accepted[whole]],
        interval_sum=int(intervals[counted].sum()),
        interval_count=int(counted.sum()),
    )
