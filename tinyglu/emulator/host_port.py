"""Runs the meter's application as a process."""

import itertools
import re
import tempfile
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.emulator.machine import Signal
from tinyglu.emulator.processes import simulator

_SENSOR_SAMPLES = 360_000


@dataclass(frozen=True)
class Running:
    url: str
    """Of its serial line, for pyserial."""
    press: Callable[[], None] | None = None
    """Clicks its button, if it has one."""
    outcomes: Callable[[], list[str]] = list
    """Of its readings so far, in words, where it has a screen to show them on."""


@contextmanager
def run_host_port(
    binary: Path, image: Path, signal: Signal | None, speed: float, folder: Path | None = None
) -> Iterator[Running]:
    """With a `folder`, it keeps its card and a picture of its screen there."""
    if not binary.is_file():
        raise InputError(f"{binary} does not exist; run `tinyglu build` on this machine.")
    command = [str(binary.absolute()), "--image", str(image.absolute())]
    command += ["--speed", str(speed), "--awake", "1"]
    if folder:
        card = folder.absolute() / "card"
        card.mkdir(parents=True, exist_ok=True)
        command += ["--card", str(card), "--screen", str(card.with_name("screen.png"))]
    with tempfile.TemporaryDirectory(prefix="tinyglu-") as scratch:
        if signal:
            samples = itertools.islice(signal, _SENSOR_SAMPLES)
            values = (light for sample in samples for light in (sample[0], sample[:2][-1]))
            (Path(scratch) / "sensor").write_bytes(array("i", values).tobytes())
            command += ["--sensor", "sensor"]
        with simulator(command, Path(scratch), _has_named_its_line, 30) as started:
            yield Running(
                started.output().splitlines()[0],
                started.press_enter,
                lambda: re.findall(r"\d outcome (.*)\n", started.output()),
            )


def _has_named_its_line(output: str) -> bool:
    return output.startswith(("/", "socket://")) and "\n" in output
