"""Seeded signals that are easily taken for a steady pulse: machines' waves, and bigeminy."""

from collections.abc import Callable

import numpy as np
from scipy import signal

from tinyglu.base.arrays import Floats
from tinyglu.simulation.pulse import beat_shape

WAVES: dict[str, Callable[[Floats], Floats]] = {
    "sine": np.sin,
    "square": signal.square,
    "narrow square": lambda angle: signal.square(angle, 0.3),
    "triangle": lambda angle: signal.sawtooth(angle, 0.5),
    "sawtooth": signal.sawtooth,
    # Rectified mains, which sampling near twice its frequency slows to a pulse's pace.
    "lamp flicker": lambda angle: 2 * np.abs(np.sin(angle / 2)) - 1,
}
"""Of an angle, from -1 to 1."""


def paired_beats(
    times_s: Floats,
    bpm: float,
    earliness: float,
    height: float,
    seed: int = 0,
    shape: Floats | None = None,
) -> Floats:
    """Every second beat has that share of the others' height, and is early by that share of an
    interval. `bpm` counts them all. `shape` is a beat of one's own, from foot to foot at 100 Hz."""
    rng, period_s, values = np.random.default_rng(seed), 60 / bpm, np.zeros(len(times_s))
    onset_s = -(3 + 2 * rng.random()) * period_s
    while onset_s < times_s[-1]:
        for share, interval in ((1, 1 - earliness), (height, 1 + earliness)):
            wave = _beat(np.maximum(times_s - onset_s, 0), period_s, shape)
            values += share * rng.normal(1, 0.04) * wave
            onset_s += period_s * interval * rng.normal(1, 0.015)
    return values


def _beat(since_s: Floats, period_s: float, shape: Floats | None) -> Floats:
    if shape is None:
        return beat_shape(since_s, period_s, 0.35)
    # A beat shortens as the heart speeds up, but less than the interval does.
    tempo = min(1, (100 * period_s / len(shape)) ** 0.25)
    return np.interp(100 * since_s / tempo, np.arange(len(shape)), shape)
