"""Signals that lie about the limits of the tests of the rhythm."""

import numpy as np

from benchmarks.polarity import high_passed, with_spikes
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.impostors import WAVES, paired_beats
from tinyglu.simulation.pulse import Pulse, simulate


def borderline_wave(rng):
    count = rng.integers(600, 3500)
    speed_hz = rng.uniform(0.6, 3) * (1 + rng.uniform(0, 0.05) * np.sin(np.arange(count) / 70))
    angle = 2 * np.pi * np.cumsum(speed_hz) / 100
    values = WAVES[rng.choice(list(WAVES))](angle) + rng.normal(0, 0.05, count)
    return Recording(
        "wave", values + rng.uniform(0, 0.3) * np.sin(2 * angle + 7 * rng.random()), 100
    )


def borderline_pairs(rng):
    times_s = np.arange(rng.integers(1000, 3500)) / 100
    values = paired_beats(times_s, rng.uniform(45, 130), rng.uniform(0, 0.5), rng.random() ** 2)
    return Recording("pairs", values + rng.normal(0, 0.02, len(values)), 100)


def borderline_polarity(rng):
    pulse = Pulse(rng.uniform(6, 55), 100, rng.uniform(25, 200), noise=0.02)
    values = high_passed(
        simulate(pulse, rng).recording.values, rng.integers(1, 4), rng.uniform(0.5, 2)
    )
    return Recording("spiky", rng.choice([-1, 1]) * with_spikes(values, rng), 100)
