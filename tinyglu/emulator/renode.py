"""Runs a project's ELF under Renode, with its serial line on a pty."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.emulator.processes import simulator

_STARTED = "tinyglu is running"


@contextmanager
def run_renode(renode: str, project: Path, elf: Path) -> Iterator[str]:
    """Yields the pty's path."""
    if os.name != "posix":
        raise InputError("--on renode needs a pty, which Windows lacks; use --on emulator.")
    with tempfile.TemporaryDirectory(prefix="tinyglu-") as name:
        # Copies under plain names: a path with spaces or quotes would be script to Renode.
        folder = Path(name)
        for file in ("run.resc", "board.repl", "weights.bin"):
            shutil.copy(project / file, folder)
        shutil.copy(elf, folder / "firmware.elf")
        script = f'$pty=$ORIGIN/line\ninclude $ORIGIN/run.resc\necho "{_STARTED}"\n'
        (folder / "launch.resc").write_text(script)
        # Without --console, Renode would open a monitor port.
        command = [renode, "--console", "--disable-xwt", "--plain", str(folder / "launch.resc")]
        with simulator(command, folder, lambda output: _STARTED in output, 90):
            yield str(folder / "line")
