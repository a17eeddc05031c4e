"""`tinyglu spo2`: takes an SpO2 reading from a file's red and infrared channels."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from tinyglu.codegen.project import Project
from tinyglu.jobs.predict import predict
from tinyglu.model.model import Model
from tinyglu.recordings.reader import read_recording


def spo2(
    model: Model,
    file: Path,
    rate_hz: float | None,
    columns: str | None,
    keep_motion: bool,
    target: str | None,
    board: str,
    project: Project | None,
) -> dict[str, Any]:
    recording = read_recording(file, rate_hz, columns, model.estimator.channels)
    recording = replace(recording, moving=None) if keep_motion else recording
    return predict(model, recording, target, board, project)
