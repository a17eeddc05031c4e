"""Finds and runs the programs that tinyglu calls."""

import importlib.util
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from tinyglu.base.errors import InputError, TinygluError
from tinyglu.emulator import renode_install

REMEDIES = {
    "zig": "Install it with `pip install ziglang`.",
    "arm-none-eabi-gcc": "Install Arm's GNU toolchain, or build with `--toolchain zig`.",
    "pio": "Install PlatformIO with `pip install platformio`.",
    "renode": (
        "Install it from renode.io, or conda-forge's renode-cli, and put it on PATH or name its "
        "folder in TINYGLU_RENODE."
    ),
    "stedgeai": (
        "Get ST Edge AI Core from st.com/en/development-tools/stedgeai-core.html, and put it on "
        "PATH or name it in TINYGLU_STEDGEAI."
    ),
}
QUIET_PLATFORMIO = {
    "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "No",
    "PLATFORMIO_SETTING_CHECK_PLATFORMIO_INTERVAL": "100000",
    "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
}
_OTHER_NAMES = {"stedgeai": ("stm32ai",), "pio": ("platformio",)}
_VARIABLES = {"renode": "TINYGLU_RENODE", "stedgeai": "TINYGLU_STEDGEAI"}


def find_tool(name: str) -> str | None:
    if name == "zig" and (package := importlib.util.find_spec("ziglang")) and package.origin:
        return shutil.which("zig", path=Path(package.origin).parent)
    if named := os.environ.get(_VARIABLES.get(name, "")):
        if name == "renode" and Path(named).is_dir():
            return renode_install.launcher_in(Path(named))
        return shutil.which(named)
    # Beside this Python too, in case its virtual environment is not activated.
    path = os.pathsep.join([os.environ.get("PATH", ""), str(Path(sys.executable).parent)])
    names = (name, *_OTHER_NAMES.get(name, ()))
    found = next(filter(None, (shutil.which(each, path=path) for each in names)), None)
    return found or (renode_install.macos_launcher() if name == "renode" else None)


def require_tool(name: str) -> str:
    if (path := find_tool(name)) is None:
        variable = _VARIABLES.get(name, "")
        where = (
            f" at {named}, which {variable} names" if (named := os.environ.get(variable)) else ""
        )
        raise InputError(f"{name} was not found{where}. " + REMEDIES.get(name, "Install it."))
    return str(Path(path).absolute())


def run_tool(command: Sequence[str], folder: Path, doing: str) -> str:
    done = subprocess.run(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
    )
    output = done.stdout.decode(errors="replace")
    if done.returncode:
        tail = "\n".join(output.strip().splitlines()[-25:])
        raise TinygluError(f"{Path(command[0]).name} failed while {doing}:\n{tail}")
    return output


def compile_to(binary: Path, command: Sequence[str]) -> None:
    """Runs a compiler in the binary's folder. The binary appears whole or not at all."""
    partial = binary.with_name(f".{binary.name}.partial")
    try:
        run_tool([*command, "-o", partial.name], binary.parent, "compiling the firmware")
        partial.replace(binary)
    finally:
        partial.unlink(missing_ok=True)


def include_flags(files: Sequence[str]) -> list[str]:
    folders = {name.rpartition("/")[0] for name in files if name.endswith(".h")}
    return [f"-I{folder}" for folder in sorted(folders)]


C_FLAGS = ["-std=gnu11", "-O2", "-Wall", "-Wextra", "-Werror", "-ffp-contract=off"]
