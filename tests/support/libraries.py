"""Exported libraries for tests of builds: planned once, and neither measured nor verified."""

import subprocess
from functools import cache
from pathlib import Path

from elftools.elf.elffile import ELFFile

from tests.support.firmware import pcr_model
from tinyglu.codegen.library.cpus import CPUS
from tinyglu.codegen.library.library import plan_library
from tinyglu.codegen.render import write_files
from tinyglu.model.storage import load_model

ROOT = Path(__file__).parents[2]
BARE_METAL = ROOT / "examples/cortex-m4"
WARNINGS = ["-Wall", "-Wextra", "-Werror"]
TWO_SELF_TESTS = """
#include "heart.h"
#include "semihosting.h"
#include "test.h"

static heart_state heart;
static test_state test;

int main(void)
{
    print(heart_self_test(&heart) == 0 && test_self_test(&test) == 0 ? "both pass" : "one fails");
    return 0;
}
"""
"""A main.c for BARE_METAL."""


@cache
def model_of(kind):
    return {"bundled": load_model, "pcr": lambda: pcr_model(0)}[kind]()


@cache
def _files(kind, cpu, name):
    return plan_library(model_of(kind), CPUS[cpu], name).files


def write_library(folder, kind, cpu, name):
    write_files(folder, _files(kind, cpu, name))
    return folder


def run(*command, **how):
    """Returns the output of a command that must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, **how)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def section_of(program, symbol):
    with program.open("rb") as file:
        elf = ELFFile(file)
        (found,) = elf.get_section_by_name(".symtab").get_symbol_by_name(symbol)
        return elf.get_section(found["st_shndx"]).name
