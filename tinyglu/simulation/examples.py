"""Simulated inputs that suit a model, for checks and for an emulated sensor."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tinyglu.base.arrays import Int8, Int32
from tinyglu.boards.common import Max30102Base
from tinyglu.dsp.pulse import RATIO, RATIO_BITS
from tinyglu.emulator.adc import SIGNAL_BITS
from tinyglu.emulator.machine import Signal
from tinyglu.model.model import Model
from tinyglu.model.oximeter import Oximeter
from tinyglu.recordings.reader import read_recording
from tinyglu.simulation.pulse import Pulse, simulate


def random_inputs(size: int, count: int) -> Int8:
    return np.random.default_rng(0).integers(-128, 128, (count, size), np.int8)


def simulated_samples(model: Model, pulse: Pulse, seed: int = 0) -> Int32:
    """With the channels, and at the light's level, that `model` knows."""
    if not isinstance(model.estimator, Oximeter):
        return simulate(pulse, seed).recording.samples(model.signal.rate_hz)
    typical = model.estimator.head["mean"][RATIO] / 2**RATIO_BITS or 0.55
    pulse = replace(pulse, spo2_percent=pulse.spo2_percent or 110 - 25 * float(typical))
    values = simulate(pulse, seed).recording.values[:, [0, 1, 0][: model.estimator.channels]]
    if (levels := model.estimator.typical_levels()).max() > 1:
        values *= levels / values.mean(axis=0)
    return np.asarray(np.rint(values), np.int32)


def examples(model: Model) -> Iterator[tuple[str, Int32]]:
    """Simulated recordings that between them take every path to a result."""
    samples = partial(simulated_samples, model, seed=1)
    pulse = Pulse(duration_s=12, noise=0.02, wander=0.3)
    clean, long = (
        samples(pulse),
        samples(replace(pulse, duration_s=36, heart_rate_bpm=50, motion=1)),
    )
    yield "a clean signal", clean
    yield "a long, inverted signal", long.max(axis=0) - long + long.min(axis=0)
    yield "a clipped signal", np.minimum(clean, (clean.min(axis=0) + clean.max(axis=0)) // 2)
    yield "noise", samples(replace(pulse, noise=10))
    yield "a flat signal", np.full_like(clean, 512)
    yield "a short signal", samples(replace(pulse, duration_s=3))
    if model.estimator.channels > 1:
        yield (
            "a fast pulse without a diastolic wave",
            samples(replace(pulse, heart_rate_bpm=140, diastolic=0)),
        )
        yield "swapped channels", clean[:, [1, 0, 2][: model.estimator.channels]]
        yield "a dim signal", clean // 8
        yield "a signal without its level", clean - clean[0]


def sensor_signal(
    model: Model, path: Path | None = None, rate_hz: float | None = None, column: str | None = None
) -> Signal:
    """A recording, or a simulated pulse, over and over."""
    if path is None:
        samples = simulated_samples(model, Pulse(duration_s=120, noise=0.01, wander=0.15))
    else:
        samples = model.samples_of(read_recording(path, rate_hz, column, model.estimator.channels))
    if samples.ndim > 1 and samples.max() < 2**Max30102Base.bits:  # its own counts come out again
        samples = samples << (SIGNAL_BITS - Max30102Base.bits)
    return itertools.cycle(map(tuple, samples.reshape(len(samples), -1).tolist()))
