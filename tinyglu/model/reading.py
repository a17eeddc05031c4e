"""The reference from samples to result. The twin of firmware/core/reading/reading.c."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from tinyglu.base.arrays import Bools, Int64
from tinyglu.dsp.quality import Quality
from tinyglu.dsp.segments import Acceleration, Samples, Segment, segments
from tinyglu.dsp.settings import SignalSettings
from tinyglu.model.estimator import Features
from tinyglu.model.model import Model
from tinyglu.recordings.recording import LongRecording, Recording


@dataclass(frozen=True)
class Result:
    """The rest is 0 unless `quality` is good."""

    quality: Quality
    value_tenths: int = 0
    heart_rate_tenths: int = 0
    rows: int = 0


@dataclass(frozen=True)
class Reading:
    result: Result
    beats: Int64
    """Index in the recording of every systolic peak."""
    accepted: Bools
    estimates_tenths: Int64
    inverted: bool
    features: tuple[Features, ...] = ()
    """Of each good segment, where the estimator has one row a segment."""
    is_polarity_guessed: bool = False


@dataclass(frozen=True)
class Estimated:
    segment: Segment
    features: Features
    tenths: Int64


def featured_segments(
    signal: SignalSettings,
    features: Callable[[SignalSettings, Segment], Features],
    judge: Callable[[Features], Quality],
    samples: Samples,
    moving: Bools | None,
    acceleration: Acceleration | None = None,
) -> Iterator[tuple[Segment, Features]]:
    """Each segment as `judge` leaves it, with its rows. Only those of a good one count."""
    for segment in segments(signal, samples, moving, acceleration):
        if segment.quality == Quality.GOOD:
            rows = features(signal, segment)
            yield replace(segment, quality=judge(rows)), rows
        else:
            yield segment, np.empty((0, 0), np.int8)


def estimated_segments(
    model: Model,
    samples: Samples,
    moving: Bools | None = None,
    acceleration: Acceleration | None = None,
) -> Iterator[Estimated]:
    model.require_whole()
    estimator = model.estimator
    for segment, rows in featured_segments(
        model.signal, estimator.features, estimator.judge, samples, moving, acceleration
    ):
        is_good = segment.quality == Quality.GOOD
        raw = estimator.estimate(rows) if is_good else np.empty(0, np.int64)
        yield Estimated(segment, rows, model.tenths(raw))


def take_reading(model: Model, samples: Samples, moving: Bools | None = None) -> Reading:
    return pool(estimated_segments(model, samples, moving), model.signal.rate_hz)


def reading_of(model: Model, recording: Recording | LongRecording) -> Reading:
    rate_hz = model.signal.rate_hz
    model.require_channels(recording.name, recording.channels)
    samples = recording.sample_blocks(rate_hz, model.signal.counts_per_unit)
    motion = recording.moving_at(rate_hz), recording.acceleration_at(rate_hz)
    return pool(estimated_segments(model, samples, *motion), rate_hz)


def pool(parts: Iterable[Estimated], rate_hz: int) -> Reading:
    nothing = np.empty(0, np.int64)
    beats, accepted, estimates, qualities = [nothing], [np.empty(0, bool)], [nothing], []
    interval_sum = interval_count = 0
    inverted, is_guessed, features = False, False, []
    for part in parts:
        segment = part.segment
        beats.append(segment.start + segment.beats)
        accepted.append(segment.accepted)
        estimates.append(part.tenths)
        qualities.append(segment.quality)
        interval_sum += segment.interval_sum
        interval_count += segment.interval_count
        inverted, is_guessed = segment.inverted, segment.is_polarity_guessed
        features += [part.features] * (len(part.features) == 1)
    tenths = np.concatenate(estimates)
    result = Result(reason_against(qualities, len(tenths), interval_sum))
    if result.quality == Quality.GOOD:
        result = Result(
            Quality.GOOD,
            value_tenths=rounded_mean(tenths),
            heart_rate_tenths=heart_rate_tenths(interval_sum, interval_count, rate_hz),
            rows=len(tenths),
        )
    return Reading(
        result,
        np.concatenate(beats),
        np.concatenate(accepted),
        tenths,
        inverted,
        tuple(features),
        is_guessed,
    )


def reason_against(qualities: list[Quality], rows: int, interval_sum: int) -> Quality:
    """Why a recording with these segments gives no reading; GOOD if it gives one."""
    # In a long recording of noise, one segment may pass by chance.
    if rows and interval_sum and 4 * qualities.count(Quality.GOOD) >= len(qualities):
        return Quality.GOOD
    return max([Quality.TOO_SHORT, *qualities])


def heart_rate_tenths(interval_sum: int, interval_count: int, rate_hz: int) -> int:
    return (600 * rate_hz * interval_count + interval_sum // 2) // interval_sum


def rounded_mean(tenths: Int64) -> int:
    return (int(tenths.sum()) + len(tenths) // 2) // len(tenths)
