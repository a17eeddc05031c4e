"""A strict machine faults on the unaligned accesses that fault on a Cortex-M7, and on no others."""

import re
import struct
from dataclasses import replace

import capstone
import pytest
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm

from tests.support.firmware import client_of
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.project import write_project
from tinyglu.codegen.stm32.project import link
from tinyglu.codegen.tools import require_tool, run_tool
from tinyglu.emulator.alignment import _demand
from tinyglu.emulator.elf import FLASH
from tinyglu.emulator.machine import DTCM, ITCM, Machine
from tinyglu.emulator.peripheral import FaultError
from tinyglu.simulation.examples import random_inputs
from tinyglu.targets.machine import machine_for
from tinyglu.targets.verification import verifier

WORD_ALIGNED = [
    *("ldrd r2, r3, [r0]", "ldrd r2, r3, [r9, #-8]!", "ldrd r2, r3, [r0], #8"),
    *("strd r2, r3, [r12, #4]", "strd r2, r3, [r0], #-8"),
    *("ldm r0!, {r2, r3}", "ldm r7, {r2, r7}", "ldm r9, {r2-r8}", "ldmdb r0, {r2, r3}"),
    *("stm r7!, {r2, r3}", "stm r12, {r2, r8}", "stmdb r0!, {r2, r3}"),
    *("ldrex r2, [r0]", "vldr s0, [r0]", "vstr d0, [r9, #8]", "vldmia r0!, {s0-s3}"),
    "vstmdb r0!, {d0, d1}",
    "mov r1, lr; mov lr, r0; ldrd r2, r3, [lr]; mov lr, r1",
    "cmp r0, r0; itt eq; ldrdeq r2, r3, [r0]; moveq r0, #0",
]
HALFWORD_ALIGNED = ["ldrexh r2, [r0]"]
ANY = [
    *("ldr r2, [r0]", "str r2, [r9, #4]!", "ldrh r2, [r0]", "strh r2, [r0]", "ldrsh r2, [r9]"),
    *("ldrexb r2, [r0]", "vmov d0, r2, r0", "push {r2, r3}; pop {r2, r3}"),
    "cmp r0, r0; it ne; ldrdne r2, r3, [r0]",
]
PROGRAMS = [*WORD_ALIGNED, *HALFWORD_ALIGNED, *ANY]
SLOT_BYTES = 32


@pytest.fixture(scope="module")
def code(tmp_path_factory):
    """Each program as a function."""
    folder = tmp_path_factory.mktemp("alignment")
    lines = (f".org {SLOT_BYTES * n}; {text}; bx lr" for n, text in enumerate(PROGRAMS))
    (folder / "a.s").write_text("\n".join([".syntax unified; .thumb", *lines, ""]))
    target = ["-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m7+fp_armv8d16"]
    run_tool([require_tool("zig"), "cc", *target, "-c", "a.s", "-o", "a.o"], folder, "assembling")
    with (folder / "a.o").open("rb") as file:
        text = ELFFile(file).get_section_by_name(".text").data()
    return {program: text[SLOT_BYTES * n :][:SLOT_BYTES] for n, program in enumerate(PROGRAMS)}


class ReturnedError(Exception):
    pass


def fault_of(code, address, entry=FLASH + 8, strict=True):
    """Runs the function once, with `address` in each register that it may use as a base."""
    flash = struct.pack("<II", DTCM + 0x1000, entry | 1) + code
    machine = Machine(flash, load_board("stm32h743").wiring, None, strict=strict)
    machine.memories[ITCM][0x100 : 0x100 + len(code)] = code

    def finish(cpu):
        raise ReturnedError

    def start(cpu):
        for register in (0, 7, 9, 12):
            cpu.reg_write(arm.UC_ARM_REG_R0 + register, address)
        machine.on_boot = finish

    machine.on_boot = start
    with pytest.raises((FaultError, ReturnedError)) as ended:
        machine.run()
    return str(ended.value)


@pytest.mark.parametrize("program", PROGRAMS)
def test_an_access_faults_only_where_the_chip_would(program, code):
    step = 4 if program in WORD_ALIGNED else 2 if program in HALFWORD_ALIGNED else 1
    for address in range(DTCM + 0x101, DTCM + 0x105):
        fault = fault_of(code[program], address)
        assert f"unaligned base address {address:#x}" in fault if address % step else not fault


@pytest.mark.parametrize("entry", [FLASH + 8, ITCM + 0x100])
def test_the_fault_names_the_instruction_in_flash_or_in_itcm(entry, code):
    fault = fault_of(code["ldrd r2, r3, [r0]"], DTCM + 2, entry)
    assert f"`ldrd r2, r3, [r0]` at {entry:#010x}" in fault


def test_the_tests_make_every_machine_strict_and_a_user_may(code, monkeypatch):
    assert fault_of(code["ldrd r2, r3, [r0]"], DTCM + 2, strict=False)
    monkeypatch.delenv("TINYGLU_STRICT")
    assert not fault_of(code["ldrd r2, r3, [r0]"], DTCM + 2, strict=False)


def test_the_decoder_agrees_with_capstone_on_every_first_halfword():
    decoder = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS)
    numbers = {f"r{n}": n for n in range(9)}
    numbers |= {name: 9 + n for n, name in enumerate(["sb", "sl", "fp", "ip", "sp", "lr", "pc"])}
    aligned = r"(ld|st)rd|v?(ld|st)m(ia|db)?|v?push|v?pop|(ld|st)rex|v(ld|st)r"
    seen = set()
    for first in range(2**16):
        if first >> 8 == 0xBF:  # after an IT, Capstone would add a condition to what follows
            continue
        for second in (0x0A04, 0x0F00) if first >= 0xE800 else (0,):
            pair = struct.pack("<HH", first, second)
            for _, _, name, operands in decoder.disasm_lite(pair, 0, 1):
                if re.fullmatch(aligned, name := name.removesuffix(".w")):
                    base = re.search(r"\[(\w+)", operands) or re.match(r"(\w+)", operands)
                    assert _demand(first, second) == (numbers[base[1] if base else "sp"], 3), name
                    seen.add(name)
                elif not re.match(r"(ld|st)c|f(ld|st)m|vl(ld|st)m", name):  # none is on this core
                    assert _demand(first, second)[1] == 0, name
    assert seen >= {"ldrd", "strd", "ldm", "stmdb", "push", "ldrex", "strex", "vldr", "vpop"}


def test_tuned_kernels_on_a_shifted_arena_are_exact_on_unicorn_but_fault_here(
    default_build, reused_folder, monkeypatch
):
    arena = rb"uint32_t (\w*arena)\[(\d+)\];"
    shifted = rb"uint32_t \1[\2 + 1];\n#define \1 ((uint32_t *)((uintptr_t)\1 + 2))"
    files = {name: re.sub(arena, shifted, text) for name, text in default_build.plan.files.items()}
    assert files != default_build.plan.files
    plan = replace(default_build.plan, files=files)
    project = write_project(plan, reused_folder)[0]
    link(plan, reused_folder)

    def verify():
        with client_of(machine_for(project)) as client:
            inputs = random_inputs(project.model.estimator.graph.input.size, 1)
            return verifier(project, client).network(inputs)

    with pytest.raises(FaultError, match="unaligned base address"):
        verify()
    monkeypatch.delenv("TINYGLU_STRICT")
    assert verify().mismatches == 0
