"""Stops at the unaligned accesses that fault on a Cortex-M7, and that Unicorn would carry out.

LDR, STR and their halfword forms may be unaligned. Doubleword, multiple, exclusive and
floating-point transfers may not. Their offsets are multiples of four, so the base register decides.
"""

import ctypes
from functools import cache
from typing import Any

import capstone
import llvmlite.binding
import numba
import numpy as np
from numba.extending import intrinsic, register_jitable
from unicorn import arm_const as arm
from unicorn import unicorn_const as uc
from unicorn.unicorn import Uc
from unicorn.unicorn_py3.unicorn import uclib

from tinyglu.emulator.elf import FLASH
from tinyglu.emulator.native_hooks import add_hook
from tinyglu.emulator.peripheral import FaultError

_SP, _LR, _PC = 13, 14, 15
# The table's entries. Unicorn writes a register's value into the first.
_BASE, _HAS_FAULT, _FAULT_AT, _ITCM_CODE, _FLASH_CODE = range(5)

_t = numba.types
_TABLE = _t.CPointer(_t.int64)
_read_register: Any = _t.ExternalFunction("uc_reg_read", _t.int32(_t.voidptr, _t.int32, _TABLE))
_stop: Any = _t.ExternalFunction("uc_emu_stop", _t.int32(_t.voidptr))


class AlignmentCheck:
    """Looks at each instruction before it runs. `itcm` and `flash` are the host's addresses."""

    def __init__(self, itcm: int, flash: int) -> None:
        self._table = np.array([0, 0, 0, itcm, flash - FLASH], np.int64)

    def attach(self, cpu: Uc) -> None:
        # A hook on memory accesses would cost ten times as much.
        add_hook(cpu, uc.UC_HOOK_CODE, _native_hook(), self._table)

    def raise_fault(self, cpu: Uc) -> None:
        """If it was this check that stopped `cpu`."""
        base, has_fault, address = self._table[: _FAULT_AT + 1].tolist()
        if not has_fault:
            return
        self._table[_HAS_FAULT] = 0
        decoder = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB)
        found = decoder.disasm_lite(bytes(cpu.mem_read(address, 4)), address, 1)
        text = next((f"`{name} {operands}`" for _, _, name, operands in found), "the instruction")
        raise FaultError(
            f"{text} at {address:#010x} has the unaligned base address {base:#010x}, "
            "which a Cortex-M7 does not allow"
        )


def _demand(first: int, second: int) -> tuple[int, int]:
    """From a Thumb instruction's halfwords: its base register, and the bits that must be 0 in it."""
    if first & 0xF000 == 0xC000:  # LDM, STM
        return first >> 8 & 7, 3
    if first & 0xF600 == 0xB400:  # PUSH, POP
        return _SP, 3
    if first & 0xFFE0 == 0xE8C0:  # LDREXH and STREXH, among byte exclusives and table branches
        return first & 15, 1 if second & 0xF0 == 0x50 else 0
    if first & 0xFE00 == 0xE800:  # wide LDM, STM, PUSH and POP; LDRD, STRD, LDREX, STREX
        return first & 15, 3
    if first & 0xFE00 == 0xEC00 and first & 0x01A0:  # VLDR, VSTR, VLDM, VSTM; but not VMOV
        return first & 15, 3
    return 0, 0


def _halfwords_at(context: Any, address: Any) -> Any:
    pointer = _t.CPointer(_t.uint16)

    def cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(pointer))

    return pointer(address), cast


_native_demand: Any = register_jitable(inline="always")(_demand)
_native_halfwords_at: Any = intrinsic(_halfwords_at)


def _check(engine: Any, address: int, size: int, table: Any) -> None:
    code = _native_halfwords_at(address + table[_ITCM_CODE if address < FLASH else _FLASH_CODE])
    register, low_bits = _native_demand(code[0], code[1] if size == 4 else 0)
    # The core itself rounds the PC down. Inside an IT block a stop comes late, so the first counts.
    if not low_bits or register == _PC or table[_HAS_FAULT]:
        return
    if register == _SP:
        _read_register(engine, arm.UC_ARM_REG_SP, table)
    elif register == _LR:
        _read_register(engine, arm.UC_ARM_REG_LR, table)
    else:
        _read_register(engine, arm.UC_ARM_REG_R0 + register, table)
    if table[_BASE] & low_bits:
        table[_HAS_FAULT], table[_FAULT_AT] = 1, address
        _stop(engine)


@cache
def _native_hook() -> Any:
    # Called by name, since Numba cannot cache code that holds an address.
    for name in (_read_register.symbol, _stop.symbol):
        llvmlite.binding.add_symbol(name, ctypes.cast(getattr(uclib, name), ctypes.c_void_p).value)
    return numba.cfunc(_t.void(_t.voidptr, _t.int64, _t.uint32, _TABLE), cache=True)(_check)
