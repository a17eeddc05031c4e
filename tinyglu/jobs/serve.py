"""`tinyglu serve`: opens the study that the server serves, and a demonstration's emulated meter."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from tinyglu.base.progress import Progress, quiet
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.firmware import scratch_build
from tinyglu.codegen.options import Options
from tinyglu.codegen.project import Project
from tinyglu.datasets.collection import Collection
from tinyglu.datasets.labels import Labels
from tinyglu.emulator.host_port import Running
from tinyglu.jobs.study import Study, result_of
from tinyglu.model.model import Model
from tinyglu.model.pcr import Pcr
from tinyglu.model.quantity import GLUCOSE
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.examples import simulated_samples
from tinyglu.simulation.pulse import Pulse
from tinyglu.targets.connection import EMULATOR, launch
from tinyglu.targets.sensor import sensor_signal


@contextmanager
def serve(
    data: Path,
    model: Model,
    project: Project | None,
    *,
    demo: bool,
    refits: bool,
    is_blind: bool = False,
    progress: Progress = quiet,
) -> Iterator[tuple[Study, Running | None]]:
    """Yields the study, and with `demo` the meter."""
    model.require_whole()
    with ExitStack() as stack:
        meter = None
        if demo:
            progress("Building the emulated meter", 0, 1)
            _simulate_person(data, model)
            if project is None or project.model is not model:
                board = load_board("esp32-max30102" if model.estimator.channels > 1 else "esp32")
                project = stack.enter_context(scratch_build(board, model, Options())).project
            meter = stack.enter_context(
                launch(project, EMULATOR, sensor_signal(project.widest_model))
            )
        study = Study(Collection(data), model, project, refits, is_blind)
        stack.callback(study.close)
        progress("Loading the model, which is slow the first time", 0, 1)
        _warm_up(study)
        yield study, meter


def _simulate_person(folder: Path, model: Model) -> None:
    """So that there is someone to fit a personal model to. A folder in use is left alone."""
    if not folder.exists():
        pulse = Pulse(
            duration_s=15,
            noise=0.02,
            wander=0.2,
            spo2_percent=97 if model.estimator.channels > 1 else None,
        )
        write_cohort(folder, pulse, subjects=1, recordings=30, link=True, seed=0)
        if model.quantity is GLUCOSE and not isinstance(model.estimator, Pcr):
            _invent_labels(Collection(folder), model)


def _invent_labels(collection: Collection, model: Model) -> None:
    """PCR learns the planted link afresh. A network is only calibrated, and may not see the link
    at all, so this person's glucose is made a noisy line through its estimates."""
    entries = collection.entries()
    estimates = np.array(
        [result_of(model, entry.read()).value_tenths for entry in entries.values()]
    )
    noise = np.random.default_rng(0).normal(0, 1, len(entries))
    values = 130 + 15 * (estimates - estimates.mean()) / (estimates.std() or 1) + noise
    for name, value in zip(entries, values.round(1).tolist(), strict=True):
        collection.relabel(name, Labels(glucose_mg_dl=value, note="invented to fit the model"))


def _warm_up(study: Study) -> None:
    """The first reading loads and compiles code for longer than a device waits."""
    samples = simulated_samples(study.model, Pulse(duration_s=12))
    study.predictions(Recording("", samples.astype(float), 99), None)
