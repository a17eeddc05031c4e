"""`tinyglu emulate`."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import show
from tinyglu.cli.stopping import until_stopped


def emulate(
    build: flags.Build = None,
    target: Annotated[
        Literal["emulator", "renode"], typer.Option("--on", help="Which simulator.")
    ] = "emulator",
    sensor: Annotated[
        Path | None, typer.Option(help="A recording for the sensor to see. [default: simulated]")
    ] = None,
    rate: flags.Rate = None,
    column: flags.Column = None,
    speed: Annotated[
        float, typer.Option(min=0.1, help="The device's seconds in one of yours.")
    ] = 1.0,
    as_json: flags.Json = False,
) -> None:
    """Run a build as a device on a serial URL, until Ctrl-C."""
    from tinyglu.codegen.project import open_project
    from tinyglu.simulation.examples import sensor_signal
    from tinyglu.targets.connection import launch

    project = open_project(build)
    seen = sensor_signal(project.widest_model, sensor, rate, column)
    meter = project.folder / "meter" if project.board.chip == "esp32" else None
    with until_stopped(), launch(project, target, seen, speed, meter=meter) as device:
        url = device.url
        hints = [
            f"tinyglu verify --build {project.folder} --on {url}",
            f"python -m serial.tools.miniterm {url} 115200",
        ]
        hints += [f"or press Enter here for the button; its screen and card are in {meter}"] * bool(
            meter
        )
        show(
            {"url": url},
            as_json,
            [f"The device is at {url}. Try, in another terminal:", *(f"  {h}" for h in hints)],
        )
        with _printing(device.outcomes):
            while device.press and sys.stdin.readline():
                device.press()
            while True:
                time.sleep(3600)


@contextmanager
def _printing(outcomes: Callable[[], list[str]]) -> Iterator[None]:
    """Each new one, from a thread, since the main one waits for Enter."""
    stop = threading.Event()

    def follow() -> None:
        printed = 0
        while not stop.wait(0.2):
            for outcome in outcomes()[printed:]:
                typer.echo(outcome, err=True)
                printed += 1

    thread = threading.Thread(target=follow)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
