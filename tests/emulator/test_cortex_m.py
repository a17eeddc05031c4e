"""The bare cores that libraries are tried on fault where the real ones do."""

import pytest

from tinyglu.base.assets import FIRMWARE
from tinyglu.codegen.tools import require_tool, run_tool
from tinyglu.emulator.cortex_m import run_program
from tinyglu.emulator.peripheral import FaultError

PROGRAM = """
    .syntax unified
    .thumb
    .section .vectors, "a"
    .word check_stack_top, check_reset
    .text
    .global check_reset
    .thumb_func
check_reset:
    mov r2, sp
    subs r2, #15
    {code}
    movs r0, #0x18
    ldr r1, ={reason}
    bkpt 0xAB
"""
MARK = "movs r0, #5; movs r3, #0; push {r3}; push {r2}; push {r3}; mov r1, sp; bkpt 0xAB"


@pytest.fixture
def run(tmp_path):
    def run(core, code, reason=0x20026):
        (tmp_path / "a.S").write_text(PROGRAM.format(code=code, reason=reason))
        command = [require_tool("zig"), "cc", "-target", "thumb-freestanding-eabi", "-nostdlib"]
        script = f"-Wl,-T,{FIRMWARE / 'library/check/cortex_m.ld'}"
        flags = ["-mcpu=cortex_m4", "-Wl,-e,check_reset", script]
        run_tool([*command, *flags, "a.S", "-o", "a.elf"], tmp_path, "assembling")
        return run_program(tmp_path / "a.elf", core, counts=True)

    return run


@pytest.mark.parametrize("code", ["ldr r0, [r2]", "ldrh r0, [r2]", "smull r0, r1, r2, r2"])
def test_an_m0plus_faults_on_what_an_m4_can_do(code, run):
    assert run("Cortex-M4", code).output == b""
    with pytest.raises(FaultError):
        run("Cortex-M0+", code)


@pytest.mark.parametrize("core", ["Cortex-M4", "Cortex-M7", "Cortex-M33"])
def test_an_unaligned_double_load_faults(core, run):
    with pytest.raises(FaultError):
        run(core, "ldrd r0, r1, [r2]")


def test_a_write_to_flash_and_an_exit_with_an_error_are_faults(run):
    with pytest.raises(FaultError, match="WRITE_PROT"):
        run("Cortex-M4", "ldr r0, =0x08000000; str r0, [r0]")
    with pytest.raises(FaultError, match="0x20023"):
        run("Cortex-M4", "", reason=0x20023)


def test_instructions_and_stack_are_counted(run):
    done = run("Cortex-M0+", f"{MARK}; movs r4, #100; 1: subs r4, #1; bne 1b; {MARK}")
    assert (done.marks, done.stack_bytes) == ([9, 9 + 201 + 7], 24)
