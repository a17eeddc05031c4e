"""From a board and a model to a written, compiled project."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tinyglu.build.board import Board
from tinyglu.build.esp32 import project as esp32
from tinyglu.build.esp32.board import Esp32Board
from tinyglu.build.options import Options
from tinyglu.build.project import Plan, Project, write_project
from tinyglu.build.stm32 import project as stm32
from tinyglu.model.model import Model


@dataclass(frozen=True)
class Built:
    plan: Plan
    project: Project
    code_bytes: int | None
    ram_bytes: int | None
    notes: list[str]


def plan_project(board: Board, model: Model, options: Options) -> Plan:
    """Raises InputError, before anything is compiled, if the model does not fit."""
    if isinstance(board, Esp32Board):
        return esp32.plan(board, model, options)
    return stm32.plan(board, model, options)


def build_project(board: Board, model: Model, folder: Path, options: Options) -> Built:
    plan = plan_project(board, model, options)
    project, notes = write_project(plan, folder)
    if not isinstance(board, Esp32Board):
        stm32.link(plan, folder)
        built_in_bytes = len(plan.image.content) * plan.built_in
        return Built(plan, project, *stm32.sizes(project.elf, built_in_bytes), notes)
    if os.name != "posix":
        return Built(
            plan,
            project,
            None,
            None,
            [*notes, "the host port needs a pty, so nothing was compiled"],
        )
    esp32.link(plan, folder)
    return Built(plan, project, *esp32.sizes(project.elf), notes)


@contextmanager
def scratch_build(board: Board, model: Model, options: Options) -> Iterator[Built]:
    with tempfile.TemporaryDirectory(prefix="tinyglu-") as folder:
        yield build_project(board, model, Path(folder), options)
