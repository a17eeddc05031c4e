"""Calls functions in a child process, so that a crash of TensorFlow's converter is only an error.

TensorFlow takes seconds to load, so one child serves until it dies or this process ends.
"""

import atexit
import gc
import importlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any

from tinyglu.base.errors import TinygluError

OTHER_LAYERS = "Leave out the network's less common layers, one by one, to find the cause."
_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as child; child.serve()"


class _Child:
    def __init__(self) -> None:
        self.log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if os.environ.get("TINYGLU_VERBOSE") else self.log,
            env=os.environ | {"CUDA_VISIBLE_DEVICES": "-1"},  # the parent may be training on them
        )

    def ask(self, request: object) -> Any:
        assert self.process.stdin
        assert self.process.stdout
        self.process.stdin.write(pickle.dumps(request))
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def end(self) -> str:
        """Says how it ended."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(0.2)
        self.process.kill()
        self.process.communicate()
        self.log.close()
        code = self.process.returncode
        return (signal.strsignal(-code) or f"signal {-code}") if code < 0 else f"exit code {code}"


_running: list[_Child] = []
_turn = threading.Lock()


def call(function: str, *arguments: object, advice: str = "") -> Any:
    """`function` is `module.name` within this package. `advice` is what to do after a crash."""
    with _turn:
        if _running and _running[0].process.poll() is not None:
            stop()
        if not _running:
            _running.append(_Child())
        try:
            result, error = _running[0].ask((function, arguments, os.getcwd()))  # noqa: PTH109
        except (EOFError, OSError, pickle.UnpicklingError) as lost:
            raise TinygluError(
                f"TensorFlow crashed while converting the network ({_running.pop().end()}). "
                f"{advice} TINYGLU_VERBOSE=1 shows what it printed.".replace("  ", " ")
            ) from lost
        except BaseException:
            stop()  # its answer would be taken for the next call's
            raise
    if error:
        raise error
    return result


@atexit.register
def stop() -> None:
    while _running:
        _running.pop().end()


def gist(error: BaseException) -> str:
    """TensorFlow's and Keras's messages run to pages, with stack traces and colours."""
    text = str(error).replace("\x1b[1m", "").replace("\x1b[0m", "")
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    causes = [line.rpartition("error: ")[2] for line in lines if "error: " in line]
    return f"{type(error).__name__}: {' '.join(causes[:1] or lines[:3])[:400].rstrip('.')}"


def serve() -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not reach the replies
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent gets it too, and ends this process
    gc.set_threshold(50_000)  # tracing a graph makes many objects, and little garbage
    while True:
        try:
            function, arguments, folder = pickle.load(requests)
        except EOFError:
            os._exit(0)
        module, name = function.split(".")
        reply: tuple[object, TinygluError | None]
        try:
            os.chdir(folder)
            reply = (
                getattr(importlib.import_module(f"{__package__}.{module}"), name)(*arguments),
                None,
            )
        except TinygluError as error:
            reply = None, error
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)
            reply = None, TinygluError(f"TensorFlow failed on the network. {gist(error)}.")
        pickle.dump(reply, replies)
        replies.flush()
