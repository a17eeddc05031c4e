"""Builds an exported library as a user would: with their compiler, and no flag of ours."""

import re
import struct
from functools import partial

from elftools.elf.elffile import ELFFile

from tests.support.resources import tool
from tinyglu.base.assets import FIRMWARE
from tinyglu.codegen.library.names import renamed
from tinyglu.codegen.render import sources, write_files
from tinyglu.codegen.tools import run_tool
from tinyglu.emulator.cortex_m import run_program
from tinyglu.targets.library_check import run_process

STRICT = ["-Isrc", "-Wall", "-Wextra", "-Werror"]
FPUS = {"cortex-m4": "fpv4-sp-d16", "cortex-m7": "fpv5-d16", "cortex-m33": "fpv5-sp-d16"}
_WRITABLE = 1
# What a compiler brings itself: its arithmetic, and its own spellings of memcpy and memset.
_HELPER = re.compile(
    r"__aeabi_(?!memmove|memcmp)\w+|__gnu_thumb1_case_\w+|__(clz|ctz|ffs|popcount)si2"
    r"|_GLOBAL_OFFSET_TABLE_|__stack_chk_\w+"
)


def cpu_flags(cpu, floats):
    if not cpu.startswith("cortex"):
        return []
    fpu = [f"-mfpu={FPUS[cpu]}"] if floats != "soft" else []
    return [f"-mcpu={cpu}", "-mthumb", f"-mfloat-abi={floats}", *fpu]


def compiler_for(cpu, family):
    if not cpu.startswith("cortex"):
        return [tool("gcc" if family == "gcc" else "clang-22")]
    if family == "gcc":
        return [tool("arm-none-eabi-gcc")]
    return [tool("clang-22"), "--target=arm-none-eabi"]


def compile_objects(library, folder, family="gcc", flags=("-O2",), floats="hard"):
    write_files(folder, library.files)
    cpu = library.cpu.name
    paths = [path for path in library.code if path.endswith((".c", ".S"))]
    command = [*compiler_for(cpu, family), *cpu_flags(cpu, floats), *STRICT, *flags]
    assert run_tool([*command, "-c", *paths], folder, "compiling") == ""
    return [folder / f"{path[4:-2]}.o" for path in paths]


def link_check(library, objects, folder, floats="hard", flags=(), family="gcc"):
    """With the program that `export` verifies by. Returns a function that runs it."""
    cpu = library.cpu.name
    machine = "cortex_m" if cpu.startswith("cortex") else "host"
    program = sources("library/check/check.[ch]", f"library/check/check_{machine}.c")
    write_files(folder, program := renamed(program, library.name, "check"))
    command = [*compiler_for(cpu, family), *cpu_flags(cpu, floats), *STRICT, "-O1", *flags]
    command += [*(path for path in program if path.endswith(".c")), *map(str, objects)]
    if machine == "host":
        run_tool([*command, "-o", "program"], folder, "linking")
        return partial(run_process, [str(folder / "program")], folder)
    script = FIRMWARE / "library/check/cortex_m.ld"
    run_tool([*command, "-nostartfiles", f"-T{script}", "-o", "program"], folder, "linking")
    return lambda given: run_program(folder / "program", library.cpu.measured_on, given).output


def self_test(program):
    (outcome,) = struct.unpack("<i", program(struct.pack("<I", 1)))
    return outcome


def complaints(objects, name):
    """Whatever is not as the header promises: variables, names without the prefix, a C library."""
    found, defined, needed = [], set(), set()
    for path in objects:
        with path.open("rb") as file:
            elf = ELFFile(file)
            for section in elf.iter_sections():
                if section["sh_flags"] & _WRITABLE and section["sh_size"]:
                    found.append(f"{path.name} has {section.name}")
            for symbol in elf.get_section_by_name(".symtab").iter_symbols():
                if symbol["st_info"]["bind"] != "STB_LOCAL":
                    (needed if symbol["st_shndx"] == "SHN_UNDEF" else defined).add(symbol.name)
    found += [f"{symbol} is global" for symbol in defined if not symbol.startswith(f"{name}_")]
    foreign = needed - defined - {"memcpy", "memset"}
    return found + [f"{symbol} is needed" for symbol in foreign if not _HELPER.fullmatch(symbol)]
