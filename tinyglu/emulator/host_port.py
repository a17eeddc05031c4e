"""Runs the meter's application as a process, with its serial line on a pty."""

import itertools
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tinyglu.emulator.machine import Signal
from tinyglu.emulator.processes import simulator
from tinyglu.errors import InputError

_SENSOR_SAMPLES = 360_000


@contextmanager
def run_host_port(
    binary: Path, image: Path, signal: Signal | None, speed: float, folder: Path | None = None
) -> Iterator[str]:
    """Yields the pty's path. With a `folder` for the card and frames, Enter is the button."""
    if not binary.is_file():
        raise InputError(
            f"{binary} does not exist. The host port needs Linux or macOS; build again there."
        )
    command = [
        str(binary.absolute()),
        "--image",
        str(image.absolute()),
        "--speed",
        str(speed),
        "--awake",
        "1",
    ]
    for name in ("card", "frames") if folder else ():
        assert folder is not None
        (folder / name).mkdir(parents=True, exist_ok=True)
        command += [f"--{name}", str((folder / name).absolute())]
    with tempfile.TemporaryDirectory(prefix="tinyglu-") as scratch:
        if signal:
            values = (sample[0] for sample in itertools.islice(signal, _SENSOR_SAMPLES))
            (Path(scratch) / "sensor").write_bytes(array("i", values).tobytes())
            command += ["--sensor", "sensor"]
        with simulator(
            command,
            Path(scratch),
            lambda output: output.startswith("/") and "\n" in output,
            30,
            keys=bool(folder),
        ) as output:
            yield output().splitlines()[0]
