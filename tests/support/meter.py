"""Plays a use of the meter, on the host port or on the ESP32 port with a fake ESP-IDF."""

import re
import resource
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
from PIL import Image

from tests.support.firmware import pulse_samples
from tinyglu.base.assets import FIRMWARE
from tinyglu.codegen.tools import C_FLAGS, compile_to, require_tool
from tinyglu.emulator.processes import simulator
from tinyglu.targets.connection import talk_to

FAKES = Path(__file__).parent / "esp_idf"
BOUNCING_CLICK = "300 down 302 up 304 down 400 up 403 down 405 up"
WHOLE_USE = f"0 lift {BOUNCING_CLICK} 1000 place 65000 lift"
SHORT_USE = f"0 lift {BOUNCING_CLICK} 1000 place 35000 lift"


def with_fake_idf(project, folder):
    """The project's own sources for the chip, linked for the host."""
    source, host = project.folder / "src", project.folder / "host"
    own = {path.name: path.parent for path in source.rglob("*.h")}
    for path in (source / "ports/esp32").rglob("*.c"):
        for name in set(re.findall(r'#include "(.+)"', path.read_text())) - set(own):
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text('#include "network_fakes.h"\n')
    includes = [f"-I{path}" for path in (*sorted(set(own.values())), host, folder, FAKES)]
    includes.append(f'-DTG_HOST_HTTP="{host}/gateway/http.c"')
    files = [*sorted(source.rglob("*.c")), *set(host.glob("*.c")) - {host / "main.c"}]
    files += [FAKES / "fakes.c", *[FAKES / "network_fakes.c"] * project.board.gateway]
    compile_to(folder / "meter", [require_tool("zig"), "cc", *C_FLAGS, *includes, *map(str, files)])
    return folder / "meter"


@cache
def _font():
    rows = re.findall(r"\{'(.)', \{(.*?)\}\}", (FIRMWARE / "apps/meter/canvas.c").read_text())
    return {letter: [int(column, 16) for column in columns.split(",")] for letter, columns in rows}


def shows(frame, text):
    columns = [column for letter in text for column in (*({" ": [0] * 5} | _font())[letter], 0)]
    dots = np.array(columns[:-1]) >> np.arange(7)[:, None] & 1
    sizes = (np.kron(dots, np.ones((scale, scale))).astype(bool) for scale in (1, 2, 3, 4))
    return any(
        (np.lib.stride_tricks.sliding_window_view(frame, drawn.shape) == drawn).all((2, 3)).any()
        for drawn in sizes
        if (np.array(drawn.shape) <= frame.shape).all()
    )


@dataclass
class Use:
    events: list
    """Of the LED and the power, as (milliseconds, words)."""
    frames: list
    card: Path


def write_light(folder, samples):
    """The host port's sensor file, from one channel of full scale or from two of 18 bits."""
    light = np.repeat(samples // 8 + 2**21, 2) if samples.ndim == 1 else samples << 5
    (folder / "sensor").write_bytes(light.astype("<i4").tobytes())


def play(binary, project, folder, *options, script=WHOLE_USE, samples=None, card_bytes=None):
    samples = pulse_samples(duration_s=80, wander=0.1) if samples is None else samples
    write_light(folder, samples)
    for name in ("card", "frames"):
        (folder / name).mkdir(exist_ok=True)
    for old in (folder / "frames").iterdir():
        old.unlink()
    command = [binary, *options, "--image", project.folder / "weights.bin", "--sensor", "sensor"]
    command += ["--card", "card", "--frames", "frames", "--speed", "0", "--script", script]
    limit = card_bytes and partial(resource.setrlimit, resource.RLIMIT_FSIZE, (card_bytes,) * 2)
    # Python ignores the signal for a file that is too large, and so must the child.
    output = subprocess.check_output(
        command, cwd=folder, timeout=30, text=True, preexec_fn=limit, restore_signals=False
    )
    events = [line.split(" ", 1) for line in output.splitlines()[1:]]
    frames = [np.array(Image.open(path)) > 0 for path in sorted((folder / "frames").iterdir())]
    return Use([(int(ms), words) for ms, words in events], frames, folder / "card")


@contextmanager
def started(binary, *options, folder=None):
    """Yields the process, and a client on its serial line."""
    command = [str(word) for word in (binary, *options)]
    with (
        simulator(command, folder or binary.parent, lambda output: "\n" in output, 30) as process,
        talk_to(process.output().split()[0], 115200, simulated=True) as client,
    ):
        yield process, client


def eventually(probe, patience_s=60):
    """The first thing that `probe` gives which is not None or False."""
    deadline = time.monotonic() + patience_s
    while (found := probe()) is None or found is False or found is np.False_:
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found
