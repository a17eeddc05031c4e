"""Takes a reading with the reference or on a target, building firmware for it if need be."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tinyglu.build.board import load_board, shipped_boards
from tinyglu.build.board_base import Max30102Base
from tinyglu.build.builder import plan_project, scratch_build
from tinyglu.build.checking import simulated_samples
from tinyglu.build.options import Options
from tinyglu.build.project import Project, open_project
from tinyglu.build.targets import EMULATOR, RENODE, connect, talk_to
from tinyglu.data.dataset import demographics
from tinyglu.data.labels import make_labels, parse_person
from tinyglu.data.reader import read_recording
from tinyglu.data.recording import Recording
from tinyglu.data.simulate import Pulse
from tinyglu.device.client import Client
from tinyglu.device.image import Image
from tinyglu.emulator.adc import SIGNAL_BITS
from tinyglu.emulator.machine import Signal
from tinyglu.errors import InputError
from tinyglu.model.model import Model
from tinyglu.model.oximeter import DEFAULT_A, DEFAULT_B, Oximeter, ratio_model
from tinyglu.model.prediction import describe_reading
from tinyglu.model.quantity import SPO2
from tinyglu.model.reading import reading_of, take_reading
from tinyglu.model.storage import load_model


def resolve(
    model: Path | None,
    build: Path | None,
    quantity: str | None = None,
    a: float | None = None,
    b: float | None = None,
    person: str | None = None,
) -> tuple[Model, Project | None]:
    """The flags that choose a model. A build brings its own, unless another is named."""
    project = open_project(build) if build else None
    line = {name: value for name, value in (("a", a), ("b", b)) if value is not None}
    if line and (model or quantity != SPO2.name):
        raise InputError(
            "--a and --b make an SpO2 model of their own: they need --quantity spo2 and no --model."
        )
    if line or (quantity == SPO2.name and not (model or project)):
        chosen = ratio_model(line.get("a", DEFAULT_A), line.get("b", DEFAULT_B))
    else:
        chosen = project.model if project and not model else load_model(model)
    if quantity not in (None, chosen.quantity.name):
        raise InputError(f"{model or build} estimates {chosen.quantity.label}, not {quantity}.")
    if person:
        if not (isinstance(chosen.estimator, Oximeter) and chosen.estimator.takes_person):
            raise InputError("--person serves only a model that was trained with --demographics.")
        known = demographics(make_labels(**parse_person(person)).cells().items())
        chosen = replace(chosen, estimator=chosen.estimator.for_person(known))
    return chosen, project


def image_for(project: Project, model: Model) -> Image:
    """The image that puts `model` on this project's firmware, if the hashes then agree."""
    if model is project.model:
        return project.image
    return plan_project(project.board, model, project.manifest.options).image


@contextmanager
def device_with(target: str, model: Model, board: str, project: Project | None) -> Iterator[Client]:
    """A client for a target that runs exactly `model`."""
    with ExitStack() as stack:
        if target in (EMULATOR, RENODE) and (project is None or model is not project.model):
            chosen = project.board if project else load_board(board)
            project = stack.enter_context(scratch_build(chosen, model, Options())).project
            model = project.model
        if project:
            client = stack.enter_context(connect(project, target))
            client.require(image_for(project, model))
        else:
            chosen = load_board(board)
            client = stack.enter_context(talk_to(target, chosen.uart.baud, simulated=False))
            if client.identity.board in shipped_boards():
                chosen = load_board(client.identity.board)
            client.require(plan_project(chosen, model, Options()).image)
        yield client


def predict_on(
    target: str | None, model: Model, recording: Recording, board: str, project: Project | None
) -> dict[str, Any]:
    """What `predict --json` prints. The features behind `ratio` are always the host's."""
    if target is None:
        return describe_reading(model, reading_of(model, recording), recording)
    model.require_whole()
    samples = model.samples_of(recording)
    with device_with(target, model, board, project) as client:
        reading = client.take_reading(samples)
    if model.quantity is SPO2:
        reading = replace(reading, features=take_reading(model, samples).features)
    result = describe_reading(model, reading, recording)
    if recording.moving is not None and recording.moving.any():
        result["warnings"].append("a device has no motion sensor, so it kept the beats in motion")
    return result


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
