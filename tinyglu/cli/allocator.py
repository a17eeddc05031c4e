"""Keeps a long run's memory level, where the C library is glibc.

Once a large array has been freed, glibc puts the next ones in its heap. There they leave holes,
and the peak creeps up by megabytes over thousands of arrays.
"""

import ctypes
import platform
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_FIRST_BYTES, _LAST_BYTES = 2**17, 2**25
"""What glibc calls a large block at the start, and the most that it raises this to."""


@contextmanager
def returning_large_blocks() -> Iterator[None]:
    """To the system, as each is freed. It costs time and affects the whole process."""
    if platform.libc_ver()[0] != "glibc":
        yield
        return
    mallopt = ctypes.CDLL(None).mallopt
    mallopt(_M_MMAP_THRESHOLD, _FIRST_BYTES)
    try:
        yield
    finally:
        # Its own adjustment cannot be turned on again, so this is where that would end.
        mallopt(_M_MMAP_THRESHOLD, _LAST_BYTES)
        mallopt(_M_TRIM_THRESHOLD, 2 * _LAST_BYTES)
