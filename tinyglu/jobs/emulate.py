"""`tinyglu emulate`: runs a build as a device on a serial URL."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tinyglu.base.outputs import Kind
from tinyglu.codegen.project import open_project
from tinyglu.emulator.host_port import Running
from tinyglu.jobs.guard import guard
from tinyglu.targets.connection import launch
from tinyglu.targets.sensor import sensor_signal

# The host port's PNG: 128 grey pixels wide, in one block that is not compressed.
_SCREEN_START = rb"\x89PNG.{8}IHDR\0\0\0\x80.{4}\x08\0.{11}IDAT\x78\x01\x01"
_SCREEN = Kind(lambda content: bool(re.match(_SCREEN_START, content, re.DOTALL)))


@dataclass(frozen=True)
class Emulation:
    device: Running
    build: Path
    meter: Path | None
    """Where a meter keeps its screen and card."""
    kept: list[dict[str, str]]


@contextmanager
def emulate(
    build: Path | None,
    target: str,
    sensor: Path | None,
    rate_hz: float | None,
    column: str | None,
    speed: float,
) -> Iterator[Emulation]:
    project = open_project(build)
    seen = sensor_signal(project.widest_model, sensor, rate_hz, column)
    meter = project.folder / "meter" if project.board.chip == "esp32" else None
    outputs = guard(sensor)
    if meter:
        outputs.check_folder(meter / "card", "--build")
        outputs.check_file(meter / "screen.png", "--build", _SCREEN)
        outputs.vacate(meter / "screen.png")
    with outputs, launch(project, target, seen, speed, meter=meter) as device:
        yield Emulation(device, project.folder, meter, outputs.kept)
