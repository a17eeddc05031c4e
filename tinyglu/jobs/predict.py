"""`tinyglu predict`: takes a reading with the reference, or on a target."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from tinyglu.boards.catalog import load_board, shipped_boards
from tinyglu.codegen.firmware import image_for, plan_for_firmware, scratch_build
from tinyglu.codegen.options import Options
from tinyglu.codegen.project import Project
from tinyglu.device.client import Client
from tinyglu.dsp.quality import Quality
from tinyglu.dsp.segments import segments
from tinyglu.model.model import Model
from tinyglu.model.prediction import describe_reading
from tinyglu.model.quantity import SPO2
from tinyglu.model.reading import reading_of, take_reading
from tinyglu.recordings.long_files import open_recording
from tinyglu.recordings.reader import read_recording
from tinyglu.recordings.recording import Recording
from tinyglu.targets.connection import EMULATOR, RENODE, connect, talk_to


@contextmanager
def device_with(target: str, model: Model, board: str, project: Project | None) -> Iterator[Client]:
    """A client for a target that runs exactly `model`, or `model` as the first release had it."""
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
            lines = None if board in shipped_boards() else chosen.uart.lines
            client = stack.enter_context(talk_to(target, chosen.uart.baud, False, lines))
            if client.identity.board in shipped_boards():
                chosen = load_board(client.identity.board)
            plan = plan_for_firmware(chosen, model, Options(), client.identity.model_hash)
            client.require(plan.image)
        yield client


def predict_file(
    model: Model,
    file: Path,
    rate_hz: float | None,
    column: str | None,
    target: str | None = None,
    board: str = "stm32h743",
    project: Project | None = None,
    keep_motion: bool = False,
) -> dict[str, Any]:
    """The reference takes a long file a block at a time."""
    how = file, rate_hz, column, model.estimator.channels
    if target is not None:
        whole = read_recording(*how)
        whole = replace(whole, moving=None, acceleration=None) if keep_motion else whole
        return predict(model, whole, target, board, project)
    with open_recording(*how) as recording:
        own = replace(recording, moving=None, acceleration=None) if keep_motion else recording
        return describe_reading(model, reading_of(model, own), own)


def predict(
    model: Model,
    recording: Recording,
    target: str | None = None,
    board: str = "stm32h743",
    project: Project | None = None,
) -> dict[str, Any]:
    """What `predict --json` prints. The features behind `ratio` are always the host's."""
    if target is None:
        return describe_reading(model, reading_of(model, recording), recording)
    model.require_whole()
    samples = model.samples_of(recording)
    with device_with(target, model, board, project) as client:
        reading = client.take_reading(samples)
    for segment in segments(model.signal, samples):
        reading = replace(reading, is_polarity_guessed=segment.is_polarity_guessed)
    if model.quantity is SPO2:
        reading = replace(reading, features=take_reading(model, samples).features)
    if recording.acceleration is not None:  # which a device does not get
        own = reading_of(model, recording).result
        reading = replace(reading, result=own) if own.quality == Quality.MOTION else reading
    result = describe_reading(model, reading, recording)
    if recording.moving is not None and recording.moving.any():
        result["warnings"].append("a device has no motion sensor, so it kept the beats in motion")
    return result
