"""Starts a simulator as a child process, and makes sure that it ends."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from tinyglu.errors import DeviceError


@contextmanager
def simulator(
    command: Sequence[str],
    folder: Path,
    is_ready: Callable[[str], bool],
    patience_s: float,
    keys: bool = False,
) -> Iterator[Callable[[], str]]:
    """Runs `command` until `is_ready` likes its output. Yields a function that reads that output.

    Its standard input stays open, and closing it is the first request to end. With `keys`, each line
    typed on ours is passed on.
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
            if keys:
                threading.Thread(target=_pass_keys, args=(process,), daemon=True).start()
            yield output
        except DeviceError as error:
            if process.poll() and is_ready(output()):
                raise DeviceError(
                    f"{name} ended with status {process.returncode}:\n{output()[-1500:]}"
                ) from error
            raise
        finally:
            _end(process)


def _pass_keys(process: "subprocess.Popen[bytes]") -> None:
    assert process.stdin is not None
    with suppress(OSError, ValueError):
        while typed := os.read(0, 256):
            process.stdin.write(typed)
            process.stdin.flush()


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
