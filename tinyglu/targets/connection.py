"""Reaches a project's firmware wherever it runs: `emulator`, `renode`, or a serial port."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.boards.esp32 import Esp32Board
from tinyglu.codegen.project import Project
from tinyglu.codegen.tools import require_tool
from tinyglu.device.client import Client
from tinyglu.device.link import Link, open_port
from tinyglu.emulator.host_port import Running, run_host_port
from tinyglu.emulator.machine import Signal
from tinyglu.emulator.renode import run_renode
from tinyglu.emulator.serving import serve
from tinyglu.targets.machine import machine_for

EMULATOR, RENODE = "emulator", "renode"
_BOARD_PATIENCE_S, _SIMULATOR_PATIENCE_S = 8, 120


@contextmanager
def launch(
    project: Project,
    target: str,
    signal: Signal | None = None,
    speed: float = 1.0,
    elf: Path | None = None,
    meter: Path | None = None,
) -> Iterator[Running]:
    """`signal` and `speed` serve the emulator alone.

    With `meter`, the host port keeps its card and screen there.
    """
    if target in (EMULATOR, RENODE) and isinstance(project.board, Esp32Board):
        if target == RENODE or elf:
            raise InputError(
                "An ESP32 build runs on the host port alone: use --on emulator, without --elf."
            )
        with run_host_port(
            project.elf, project.folder / "weights.bin", signal, speed, meter
        ) as running:
            yield running
    elif target == EMULATOR:
        with serve(machine_for(project, signal, elf), speed) as url:
            yield Running(url)
    elif target == RENODE:
        with run_renode(require_tool("renode"), project.folder, elf or project.elf) as url:
            yield Running(url)
    else:
        yield Running(target)


@contextmanager
def talk_to(url: str, baud: int, simulated: bool) -> Iterator[Client]:
    with open_port(url, baud) as port:
        # A simulator loses no bytes, but may take long to boot or to answer.
        link = Link(port, 5, _SIMULATOR_PATIENCE_S) if simulated else Link(port)
        yield Client(link, None if simulated else _BOARD_PATIENCE_S)


@contextmanager
def connect(
    project: Project,
    target: str,
    signal: Signal | None = None,
    speed: float = 1.0,
    elf: Path | None = None,
) -> Iterator[Client]:
    """A client for firmware that was built for this project's model."""
    with (
        launch(project, target, signal, speed, elf) as running,
        talk_to(running.url, project.board.uart.baud, target in (EMULATOR, RENODE)) as client,
    ):
        client.require_firmware(project.image)
        yield client
