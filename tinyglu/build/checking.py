"""Checks a project's firmware against its model's reference."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tinyglu.arrays import Int8, Int32
from tinyglu.build.project import Project
from tinyglu.data.catalog import load_dataset
from tinyglu.data.dataset import Entry
from tinyglu.data.simulate import Pulse, simulate
from tinyglu.device.client import Client
from tinyglu.device.verify import Report, Verifier
from tinyglu.dsp.pulse import RATIO, RATIO_BITS
from tinyglu.model.estimator import Network
from tinyglu.model.model import Model
from tinyglu.model.oximeter import Oximeter
from tinyglu.progress import Progress, quiet


def verifier(project: Project, client: Client) -> Verifier:
    client.require_weights()
    return Verifier(client, project.model, project.manifest.steps, project.manifest.tolerance_steps)


def check(
    project: Project, client: Client, data: Path | None = None, progress: Progress = quiet
) -> Report:
    """On a dataset or a recording; by default on simulated ones, or for a lone network on noise."""
    model = project.model
    if data is None and model.is_bare and isinstance(model.estimator, Network):
        return verifier(project, client).network(random_inputs(model.estimator.graph.input.size, 4))
    if data is None:
        sources = [(name, partial(np.asarray, samples)) for name, samples in examples(model)]
    else:
        entries = [Entry(data, "", None)] if data.is_file() else load_dataset(data).entries
        sources = [(entry.name, partial(_samples, model, entry)) for entry in entries]

    def recordings() -> Iterator[tuple[str, Int32]]:
        for done, (name, read) in enumerate(sources):
            progress("Verifying", done, len(sources))
            yield name, read()
        progress("Verifying", len(sources), len(sources))

    return verifier(project, client).recordings(recordings())


def _samples(model: Model, entry: Entry) -> Int32:
    return model.samples_of(entry.read(model.estimator.channels))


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
