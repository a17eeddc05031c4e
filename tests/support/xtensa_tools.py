"""Compiles freestanding C for Xtensa with Debian's LLVM and runs it under QEMU.

QEMU's de233_fpu core stands in for the ESP32's LX6. Debian packages: clang-22, llvm-22,
binutils-xtensa-lx106 and qemu-system-misc.
"""

import os
import re
import subprocess
import tty
from contextlib import contextmanager
from pathlib import Path

from tests.support.firmware import portable_sources
from tinyglu.codegen.tools import C_FLAGS, run_tool
from tinyglu.targets.connection import talk_to

SUPPORT = Path(__file__).resolve().parent / "xtensa"
TOOLS = ("clang-22", "llc-22", "xtensa-lx106-elf-ld", "qemu-system-xtensa")
CLANG = ["clang-22", "--target=xtensa"]
# The ESP32 can multiply into a high word; the emulated core cannot.
CPU = ["-mcpu=esp32", "-mattr=-mul32high"]
# The combiner turns a choice of two floats into a table, which this back end cannot address.
LLC = ["llc-22", "-O2", "-combiner-disabled"]
# This linker knows only the ESP8266's instructions, so it must not rewrite any.
LINKER = ["xtensa-lx106-elf-ld", "--no-relax", "--no-warn-rwx-segments", "-z", "noexecstack"]
QEMU = ["qemu-system-xtensa", "-M", "sim", "-cpu", "de233_fpu", "-semihosting"]
NO_DEVICES = ["-display", "none", "-monitor", "none", "-serial", "none", "-nic", "none"]


@contextmanager
def run_on_xtensa(project, folder):
    """Yields a client for the project's core and model code, which starts with a blank flash."""
    sources, includes = portable_sources(project)
    sources += [SUPPORT / name for name in ("start.S", "runtime.c", "port.c")]
    objects = [
        _compile(source, includes, folder, f"{n}_{source.stem}") for n, source in enumerate(sources)
    ]
    _run([*LINKER, "-T", SUPPORT / "link.ld", *objects, "-o", "program.elf"], folder)
    near, far = os.openpty()
    tty.setraw(far)
    command = [*QEMU, *NO_DEVICES, "-device", "loader,file=program.elf,cpu-num=0"]
    with subprocess.Popen(command, cwd=folder, stdin=near, stdout=near) as qemu:
        try:
            with talk_to(os.ttyname(far), 115200, simulated=True) as client:
                yield client
        finally:
            qemu.kill()
            os.close(near)
            os.close(far)


def _compile(source: Path, includes: list[Path], folder: Path, name: str) -> str:
    """Makes an object file in separate steps, because clang does not accept the ESP32 as a processor."""
    clang = [*CLANG, *(f"-I{path.resolve()}" for path in includes), source.resolve()]
    if source.suffix == ".S":
        _run([*clang, "-E", "-P", "-o", f"{name}.s"], folder)
    else:
        _run([*clang, *C_FLAGS, "-ffreestanding", "-S", "-emit-llvm", "-o", f"{name}.ll"], folder)
        _run([*LLC, *CPU, f"{name}.ll", "-o", f"{name}.s"], folder)
    if re.search(r"^\s*m(add|sub)\.s\b", (folder / f"{name}.s").read_text(), re.MULTILINE):
        raise RuntimeError(
            f"{source} has a fused multiply-add, which rounds differently from other targets"
        )
    _run(
        ["llvm-mc-22", "-triple=xtensa", *CPU, "-filetype=obj", f"{name}.s", "-o", f"{name}.o"],
        folder,
    )
    return f"{name}.o"


def _run(command, folder):
    run_tool([*map(str, command)], folder, "compiling for Xtensa")
