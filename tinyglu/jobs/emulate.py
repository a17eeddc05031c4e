"""`tinyglu emulate`: runs a build as a device on a serial URL."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tinyglu.codegen.project import open_project
from tinyglu.emulator.host_port import Running
from tinyglu.targets.connection import launch
from tinyglu.targets.sensor import sensor_signal


@dataclass(frozen=True)
class Emulation:
    device: Running
    build: Path
    meter: Path | None
    """Where a meter keeps its screen and card."""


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
    with launch(project, target, seen, speed, meter=meter) as device:
        yield Emulation(device, project.folder, meter)
