"""All that `tinyglu build` and `tinyglu profile` do, from their arguments to their results."""

import io
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.arrays import Int8
from tinyglu.base.errors import InputError, TinygluError
from tinyglu.base.progress import Progress, quiet
from tinyglu.base.writing import write_atomically
from tinyglu.boards.catalog import Board
from tinyglu.build import checking
from tinyglu.codegen.firmware import build_project, scratch_build
from tinyglu.codegen.options import Options
from tinyglu.device.verify import Report
from tinyglu.model.model import Model
from tinyglu.recordings.formats.npy import read_npy
from tinyglu.targets.connection import EMULATOR, RENODE, connect
from tinyglu.targets.costs import (
    Profile,
    compare_engines,
    emulated_profile,
    example_input,
    program_of,
    run_rows,
    with_measurement,
)


@dataclass(frozen=True)
class Outcome:
    summary: dict[str, Any]
    report: Report | None

    def require_exact(self) -> None:
        if self.report and self.report.mismatches:
            raise TinygluError(
                f"The firmware differs from the reference in {self.report.first_mismatch}."
            )


def build_and_check(
    board: Board,
    model: Model,
    folder: Path,
    options: Options,
    verify: bool,
    progress: Progress = quiet,
) -> Outcome:
    progress("Compiling", 0, 1)
    built = build_project(board, model, folder, options)
    progress("Compiling", 1, 1)
    project, report = built.project, None
    if verify:
        with connect(project, EMULATOR) as client:
            report = checking.check(project, client, None, progress)
    if (needed := model.estimator.channels) > board.sensor.channels:
        built.notes.append(
            f"the model takes {needed} channels and {board.name}'s sensor has {board.sensor.channels}, "
            "so this firmware computes only on samples from a host"
            + f"; see --board {board.chip}-max30102"
            * (needed == 2)
        )
    summary = {
        "project": str(folder),
        "elf": str(project.elf),
        "board": board.name,
        "code_bytes": built.code_bytes,
        "ram_bytes": built.ram_bytes,
        "weight_bytes": len(built.plan.image.content),
        "weights_in": "firmware" if built.plan.built_in else "slots",
        "model_hash": project.manifest.model_hash,
        "verdict": model.evidence.verdict,
        "notice": model.notice,
        "verification": report and asdict(report),
        "tolerance_steps": project.manifest.tolerance_steps,
        "engines": compare_engines(built, options, verify) if options.engine == "cubeai" else None,
        "warnings": built.notes,
    }
    return Outcome(summary, report)


def profile_model(
    board: Board,
    model: Model,
    options: Options,
    target: str,
    inputs: Path | None,
    outputs: Path | None,
) -> Profile:
    """Counts come from the emulator. A board adds its cycles; Renode's would only be instructions."""
    rows = example_input(model)[None]
    rows = _input_rows(inputs, rows.size) if inputs else rows
    with scratch_build(board, model, options) as built:
        profile = emulated_profile(built, rows[0])
        if outputs or target != EMULATOR:
            with connect(built.project, target) as client:
                client.require_weights()
                if target not in (EMULATOR, RENODE):
                    profile = with_measurement(profile, client, rows[0])
                if outputs:
                    content = io.BytesIO()
                    np.save(content, run_rows(client, rows, program_of(built).graph.output.size))
                    write_atomically(outputs, content.getvalue())
    return profile


def _input_rows(path: Path, size: int) -> Int8:
    array = read_npy(path)
    is_rows = array.size and (array.shape == (size,) or (array.ndim > 1 and array[0].size == size))
    if array.dtype != np.int8 or not is_rows:
        raise InputError(
            f"{path} holds {array.dtype} of shape {array.shape}; it must hold int8 rows of {size}."
        )
    return np.array(array, np.int8).reshape(-1, size)
