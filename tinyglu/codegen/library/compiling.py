"""Compiles a library with the program that tries it, from firmware/library/check."""

import re
import tempfile
from pathlib import Path

from tinyglu.base.assets import FIRMWARE
from tinyglu.codegen.esp32 import xtensa
from tinyglu.codegen.library.cpus import Cpu
from tinyglu.codegen.library.names import renamed
from tinyglu.codegen.render import Files, sources, write_files
from tinyglu.codegen.tools import include_flags, require_tool, run_tool

_CHECK = FIRMWARE / "library/check"
# No flag that a user's build might lack may be needed for the right result.
_FLAGS = ["-O2", "-Wall", "-Wextra", "-Werror"]
_ZIG_FLAGS = [*_FLAGS, "-g0", "-fno-sanitize=all"]
_CORTEX_FLAGS = [
    *("-ffunction-sections", "-fdata-sections", "-fomit-frame-pointer", "-fno-unwind-tables"),
    *("-fno-unroll-loops", "-Wl,--gc-sections", "-Wl,-e,check_reset", "-Wl,-T,cortex_m.ld"),
]
_DOING = "compiling the library"


def size_of(kind: str, header: str, files: Files) -> int:
    """On a 64-bit CPU, where a type is at least as large as on any other."""
    probe = f'#include "{header}"\nconst unsigned size = sizeof({kind});\n'
    headers = {path: content for path, content in files.items() if path.endswith(".h")}
    with tempfile.TemporaryDirectory(prefix="tinyglu-") as name:
        write_files(folder := Path(name), headers | {"size.c": probe.encode()})
        command = [require_tool("zig"), "cc", "-target", "x86_64-freestanding", "-g0", "-S"]
        run_tool(
            [*command, *include_flags(list(headers)), "size.c", "-o", "size.s"], folder, _DOING
        )
        return int(re.findall(r"\.long\s+(\d+)", (folder / "size.s").read_text())[0])


def for_host(code: Files, name: str, folder: Path) -> Path:
    """`code` is a library's `src`, and `folder` is for scratch. Returns the program."""
    command = [require_tool("zig"), "cc", *_ZIG_FLAGS, *_lay_out(code, name, "host", folder)]
    run_tool([*command, "-o", "check.exe"], folder, _DOING)
    return folder / "check.exe"


def for_cortex_m(code: Files, name: str, folder: Path, cpu: Cpu) -> Path:
    write_files(folder, {"cortex_m.ld": (_CHECK / "cortex_m.ld").read_bytes()})
    command = [require_tool("zig"), "cc", *cpu.zig_flags, *_ZIG_FLAGS, *_CORTEX_FLAGS]
    if cpu.name != "cortex-m0plus":  # it needs no helpers, which Zig would first have to compile
        write_files(folder, runtime := sources("ports/stm32h743/runtime.c"))
        command += ["-nostdlib", *runtime]
    run_tool(
        [*command, *_lay_out(code, name, "cortex_m", folder), "-o", "check.elf"], folder, _DOING
    )
    return folder / "check.elf"


def for_xtensa(code: Files, name: str, folder: Path) -> Path:
    include, *paths = _lay_out(code, name, "xtensa", folder)
    return xtensa.link([folder / path for path in paths], [*_FLAGS, include], folder)


def _lay_out(code: Files, name: str, machine: str, folder: Path) -> list[str]:
    """Returns the compiler's arguments."""
    program = sources("library/check/check.[ch]", f"library/check/check_{machine}.c")
    write_files(folder, files := code | renamed(program, name, "check"))
    return ["-Isrc", *(path for path in sorted(files) if path.endswith((".c", ".S")))]
