"""Starts a simulator as a child process, and makes sure that it ends."""

import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from tinyglu.base.errors import DeviceError


@dataclass(frozen=True)
class Simulator:
    output: Callable[[], str]
    """All that it has printed."""
    process: "subprocess.Popen[bytes]"

    def press_enter(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):
            self.process.stdin.write(b"\n")
            self.process.stdin.flush()


@contextmanager
def simulator(
    command: Sequence[str],
    folder: Path,
    is_ready: Callable[[str], bool],
    patience_s: float,
    variables: Mapping[str, str] | None = None,
) -> Iterator[Simulator]:
    """Runs `command` until `is_ready` likes its output, with `variables` added to its environment.

    Its standard input stays open, and closing it is the first request to end.
    """
    name = Path(command[0]).name
    with (
        tempfile.TemporaryDirectory(prefix="tinyglu-") as scratch,
        (Path(scratch) / "log").open("wb") as log,
    ):

        def output() -> str:
            return Path(log.name).read_text(errors="replace")

        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
        try:
            deadline = time.monotonic() + patience_s
            while not is_ready(output()):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise DeviceError(f"{name} did not start:\n{output().strip()[-1500:]}")
                time.sleep(0.01)
            try:
                yield Simulator(output, process)
            except DeviceError as error:
                if process.poll():
                    raise DeviceError(
                        f"{name} ended with status {process.returncode}:\n{output()[-1500:]}"
                    ) from error
                raise
        finally:
            _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin is not None
    with suppress(OSError, subprocess.TimeoutExpired):
        process.stdin.close()
        process.wait(0.5)
    if hasattr(os, "killpg"):  # a launcher script may have children of its own
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
