"""`tinyglu profile`: the cost of one inference, layer by layer."""

import io
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.arrays import Int8
from tinyglu.base.errors import InputError
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.firmware import scratch_build
from tinyglu.codegen.options import Options
from tinyglu.jobs.guard import guard
from tinyglu.model.storage import load_model
from tinyglu.recordings.formats.npy import read_npy
from tinyglu.targets.connection import EMULATOR, RENODE, connect
from tinyglu.targets.costs import (
    emulated_profile,
    example_input,
    program_of,
    run_rows,
    with_measurement,
)


def profile(
    board_name: str,
    model_path: Path | None,
    options: Options,
    target: str,
    inputs: Path | None,
    outputs: Path | None,
) -> dict[str, Any]:
    """Counts come from the emulator. A board adds its cycles; Renode's would only be instructions."""
    board, model = load_board(board_name), load_model(model_path)
    checked = guard(board_name, model, inputs)
    checked.check_file(outputs, "--outputs")
    rows = example_input(model)[None]
    rows = _input_rows(inputs, rows.size) if inputs else rows
    with scratch_build(board, model, options) as built:
        costs = emulated_profile(built, rows[0])
        if outputs or target != EMULATOR:
            with connect(built.project, target) as client:
                client.require_weights()
                if target not in (EMULATOR, RENODE):
                    costs = with_measurement(costs, client, rows[0])
                if outputs:
                    content = io.BytesIO()
                    np.save(content, run_rows(client, rows, program_of(built).graph.output.size))
                    checked.write(outputs, content.getvalue())
    return asdict(costs) | {"kept": checked.kept}


def _input_rows(path: Path, size: int) -> Int8:
    array = read_npy(path)
    is_rows = array.size and (array.shape == (size,) or (array.ndim > 1 and array[0].size == size))
    if array.dtype != np.int8 or not is_rows:
        raise InputError(
            f"{path} holds {array.dtype} of shape {array.shape}; it must hold int8 rows of {size}."
        )
    return np.array(array, np.int8).reshape(-1, size)
