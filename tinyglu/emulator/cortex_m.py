"""A bare Cortex-M core with flash and RAM. Its program reads and writes by Arm's semihosting."""

import io
import mmap
import struct
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from elftools.elf.elffile import ELFFile
from unicorn import arm_const as arm
from unicorn import unicorn_const as uc
from unicorn.unicorn import Uc, UcError

from tinyglu.emulator.alignment import AlignmentCheck
from tinyglu.emulator.elf import FLASH
from tinyglu.emulator.native_hooks import add_hook, host_address
from tinyglu.emulator.peripheral import FaultError

CORES = {
    "Cortex-M0+": arm.UC_CPU_ARM_CORTEX_M0,  # the same instructions, and the same faults
    "Cortex-M4": arm.UC_CPU_ARM_CORTEX_M4,
    "Cortex-M7": arm.UC_CPU_ARM_CORTEX_M7,
    "Cortex-M33": arm.UC_CPU_ARM_CORTEX_M33,
}
_RAM, _SYSTEM, _PAGE_BYTES = 0x20000000, 0xE000E000, 0x1000
_WRITE0, _WRITE, _READ, _EXIT, _APPLICATION_EXIT = 4, 5, 6, 0x18, 0x20026
_BREAKPOINT = 7
_PAINT = b"\xa7"


@dataclass
class Run:
    output: bytearray = field(default_factory=bytearray)
    marks: list[int] = field(default_factory=list)
    """The instructions that had run by each write, if they were counted."""
    stack_bytes: int = 0
    """How far RAM was written below the first stack pointer."""


def run_program(program: Path, core: str, given: bytes = b"", counts: bool = False) -> Run:
    """Until it exits. Raises FaultError if it faults, or exits with an error."""
    content, ram_bytes = _load(program)
    flash = mmap.mmap(-1, _in_pages(len(content) + 4))
    flash[: len(content)] = content
    stack, address = struct.unpack_from("<II", content)
    cpu = Uc(uc.UC_ARCH_ARM, uc.UC_MODE_THUMB)
    cpu.ctl_set_cpu_model(CORES[core])
    pointer = host_address(flash)
    cpu.mem_map_ptr(FLASH, len(flash), uc.UC_PROT_READ | uc.UC_PROT_EXEC, pointer)
    ram_bytes = _in_pages(max(ram_bytes, stack - _RAM))
    for base, size in ((_RAM, ram_bytes), (_SYSTEM, _PAGE_BYTES)):
        cpu.mem_map(base, size, uc.UC_PROT_READ | uc.UC_PROT_WRITE)
    cpu.mem_write(_RAM, _PAINT * ram_bytes)
    cpu.reg_write(arm.UC_ARM_REG_SP, stack)
    alignment, counter, exceptions = AlignmentCheck(0, pointer), np.zeros(1, np.int64), []

    def stop(cpu: Uc, number: int, _: object) -> None:
        exceptions.append(number)
        cpu.emu_stop()

    alignment.attach(cpu)
    cpu.hook_add(uc.UC_HOOK_INTR, stop)
    if counts:
        add_hook(cpu, uc.UC_HOOK_CODE, _native_count(), counter)
    run, source = Run(), io.BytesIO(given)
    while True:
        try:
            cpu.emu_start(address | 1, 0)
        except UcError as error:
            raise FaultError(f"{error} near {cpu.reg_read(arm.UC_ARM_REG_PC):#010x}") from error
        alignment.raise_fault(cpu)
        address = cpu.reg_read(arm.UC_ARM_REG_PC)
        if not exceptions or exceptions.pop() != _BREAKPOINT:
            raise FaultError(f"the {core} faulted near {address:#010x}")
        if not _serve(cpu, source, run, int(counter[0])):
            run.stack_bytes = len(cpu.mem_read(_RAM, stack - _RAM).lstrip(_PAINT))
            return run
        address += 2


def _serve(cpu: Uc, source: io.BytesIO, run: Run, instructions: int) -> bool:
    """One call of the program's. False if that was its exit."""
    operation, argument = (cpu.reg_read(r) for r in (arm.UC_ARM_REG_R0, arm.UC_ARM_REG_R1))
    if (operation, argument) == (_EXIT, _APPLICATION_EXIT):
        return False
    if operation == _WRITE0:
        while (byte := cpu.mem_read(argument, 1)) != b"\0":
            run.output += byte
            argument += 1
        return True
    if operation not in (_READ, _WRITE):
        raise FaultError(f"the program ended with call {operation:#x} of {argument:#x}")
    _, place, count = struct.unpack("<III", cpu.mem_read(argument, 12))
    if operation == _READ:
        cpu.mem_write(place, content := source.read(count))
        cpu.reg_write(arm.UC_ARM_REG_R0, count - len(content))
    else:
        run.output += cpu.mem_read(place, count)
        run.marks.append(instructions)
        cpu.reg_write(arm.UC_ARM_REG_R0, 0)
    return True


def _load(program: Path) -> tuple[bytes, int]:
    """What is in flash, and the bytes of RAM in use."""
    flash, ram_end = bytearray(), _RAM
    with program.open("rb") as file:
        for segment in ELFFile(file).iter_segments("PT_LOAD"):
            if FLASH <= (start := segment["p_paddr"]) < _RAM and (data := segment.data()):
                flash = flash.ljust(start - FLASH + len(data), b"\xff")
                flash[start - FLASH : start - FLASH + len(data)] = data
            ram_end = max(ram_end, segment["p_vaddr"] + segment["p_memsz"])
    return bytes(flash), ram_end - _RAM


def _in_pages(size: int) -> int:
    return size + -size % _PAGE_BYTES


def _count(engine: Any, address: int, size: int, table: Any) -> None:
    table[0] += 1


@cache
def _native_count() -> Any:
    t = numba.types
    return numba.cfunc(t.void(t.voidptr, t.int64, t.uint32, t.CPointer(t.int64)), cache=True)(
        _count
    )
