"""Hooks that Numba has compiled. In Python they would make the emulator some twenty times slower."""

import ctypes
import mmap
from typing import Any

from unicorn import unicorn_const as uc
from unicorn.unicorn import Uc
from unicorn.unicorn_py3.unicorn import uclib

from tinyglu.base.arrays import Int64

EVERYWHERE = range(2**32)


def host_address(memory: mmap.mmap) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(memory))


def add_hook(cpu: Uc, kind: int, hook: Any, table: Int64, addresses: range = EVERYWHERE) -> None:
    """`hook` is a `numba.cfunc` whose last argument is `table`, which must outlive the run."""
    # The binding would wrap a callback in Python, so this goes to the C library itself.
    status = uclib.uc_hook_add(
        cpu._uch,
        ctypes.byref(ctypes.c_size_t()),
        kind,
        ctypes.c_void_p(hook.address),
        ctypes.c_void_p(table.ctypes.data),
        ctypes.c_uint64(addresses[0]),
        ctypes.c_uint64(addresses[-1]),
    )
    assert status == uc.UC_ERR_OK
