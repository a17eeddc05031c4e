"""What an emulated sensor sees."""

import itertools
from pathlib import Path

from tinyglu.boards.common import Max30102Base
from tinyglu.emulator.adc import SIGNAL_BITS
from tinyglu.emulator.machine import Signal
from tinyglu.model.model import Model
from tinyglu.recordings.reader import read_recording
from tinyglu.simulation.examples import simulated_samples
from tinyglu.simulation.pulse import Pulse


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
