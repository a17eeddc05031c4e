"""Takes a reading with the reference or on a target, building firmware for it if need be."""

import itertools
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from tinyglu.arrays import Int32
from tinyglu.build.board import load_board, shipped_boards
from tinyglu.build.builder import plan_project, scratch_build
from tinyglu.build.options import Options
from tinyglu.build.project import Project, open_project
from tinyglu.build.targets import EMULATOR, RENODE, connect, talk_to
from tinyglu.data.reader import read_recording
from tinyglu.data.simulate import Pulse, simulate
from tinyglu.device.client import Client
from tinyglu.device.image import Image
from tinyglu.emulator.machine import Signal
from tinyglu.model.model import Model
from tinyglu.model.reading import Reading, take_reading
from tinyglu.model.storage import load_model


def resolve(model: Path | None, build: Path | None) -> tuple[Model, Project | None]:
    """`--model` and `--build`: a build brings its own model, unless another is named."""
    project = open_project(build) if build else None
    return project.model if project and not model else load_model(model), project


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


def reading_on(
    target: str | None, model: Model, samples: Int32, board: str, project: Project | None
) -> Reading:
    if target is None:
        return take_reading(model, samples)
    model.require_whole()
    with device_with(target, model, board, project) as client:
        return client.take_reading(samples)


def sensor_signal(
    model: Model, path: Path | None = None, rate_hz: float | None = None, column: str | None = None
) -> Signal:
    """A recording, or a simulated pulse, over and over."""
    if path is None:
        recording = simulate(Pulse(duration_s=120, noise=0.01, wander=0.15)).recording
    else:
        recording = read_recording(path, rate_hz, column)
    samples = model.samples_of(recording)
    return itertools.cycle(map(tuple, samples.reshape(len(samples), -1).tolist()))
