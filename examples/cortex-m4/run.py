"""Runs an ELF file on tinyglu's emulated Cortex-M4, with this program's input and output."""

import sys
from pathlib import Path

from tinyglu.emulator.cortex_m import run_program

run = run_program(Path(sys.argv[1]), "Cortex-M4", sys.stdin.buffer.read())
sys.stdout.buffer.write(run.output)
