"""MATLAB files, checked before the library loads them."""

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from tinyglu.base.files import check_size
from tinyglu.recordings.text import MAX_FILE_BYTES, MAX_VALUES, check_count, refusing_damage

MAX_MAT_ARRAYS = 2**20


def read_mat(path: Path) -> dict[str, Any]:
    """A MATLAB file's variables. SciPy's own reader cannot open the tables that MUST uses."""
    import matio

    check_size(path, MAX_FILE_BYTES)
    with refusing_damage(path, "MATLAB"):
        _MatCheck(path).run()
        return dict(matio.load_from_mat(str(path)))


class _MatCheck:
    """The library allocates whatever a file promises, and a wrong type code crashes its C."""

    _COMPRESSED = 15
    _PLAIN_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
    _CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17

    def __init__(self, path: Path) -> None:
        self._path, self._order = path, "<"
        self._values = self._arrays = self._unpacked_bytes = 0

    def run(self) -> None:
        content = memoryview(self._path.read_bytes())
        version = bytes(content[124:128])
        if 0 in content[:4]:
            self._version_4(content)
        elif version in (b"\0\2IM", b"\2\0MI"):
            self._version_7_3()
        elif version in (b"\0\1IM", b"\1\0MI"):
            self._order = "<" if version.endswith(b"IM") else ">"
            self._variables(content, 128, self._numbers("Q", content[116:])[0])
        else:
            raise ValueError("it has no MAT-file header.")

    def _count(self, values: int) -> None:
        self._values, self._arrays = self._values + abs(values), self._arrays + 1
        check_count(self._path, self._values, MAX_VALUES, "values")
        check_count(self._path, self._arrays, MAX_MAT_ARRAYS, "arrays")

    def _numbers(self, layout: str, data: memoryview | bytes) -> tuple[int, ...]:
        return struct.unpack_from(self._order + layout, data)

    def _version_4(self, rest: memoryview) -> None:
        self._order = "<" if self._numbers("I", rest)[0] < 5000 else ">"
        while rest:
            kind, rows, columns, is_complex, name_bytes = self._numbers("5I", rest)
            self._count(max(rows * columns, rows, columns))
            value_bytes = (8, 4, 4, 2, 2, 1)[kind // 10 % 10]
            parts = 2 if is_complex == 1 and kind % 10 != 2 else 1
            if (size := 20 + name_bytes + rows * columns * value_bytes * parts) > len(rest):
                raise ValueError("it is cut short.")
            rest = rest[size:]

    def _version_7_3(self) -> None:
        import h5py

        def count(_: str, item: Any) -> None:
            self._count(max(item.size, item.nbytes // 8) if hasattr(item, "nbytes") else 0)

        with h5py.File(self._path) as file:
            file.visititems(count)

    def _variables(self, content: memoryview, at: int, objects_at: int) -> None:
        """Objects, such as tables, are kept at `objects_at`: a file within a matrix of bytes."""
        has_objects = objects_at not in (0, int.from_bytes(b" " * 8))
        while at < len(content):
            kind, data = next(self._elements(content[at:]))
            parts = self._matrix(self._unpacked(data) if kind == self._COMPRESSED else data)
            if at == objects_at:
                has_objects = False
                self._variables(parts[3], 8, 0)
            at += 8 + len(data)
        if has_objects:
            raise ValueError("its objects are not where its header says.")

    def _unpacked(self, data: memoryview) -> memoryview:
        size = self._numbers("2I", zlib.decompressobj().decompress(data[:4096], 8))[1]
        self._unpacked_bytes += size
        check_count(self._path, self._unpacked_bytes, MAX_FILE_BYTES, "bytes once unpacked")
        return next(self._elements(memoryview(zlib.decompressobj().decompress(data, 8 + size))))[1]

    def _elements(self, rest: memoryview) -> Iterator[tuple[int, memoryview]]:
        while rest:
            kind, size = self._numbers("2I", rest)
            start, end = 8, 8 + size + -size % 8
            if kind >> 16:  # up to four bytes, within the tag
                kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
            if start + size > min(end, len(rest)):
                raise ValueError("it is cut short.")
            yield kind, rest[start : start + size]
            rest = rest[end:]

    def _matrix(self, data: memoryview) -> list[memoryview]:
        """Its flags, shape, name and other plain parts, once all within it is checked."""
        elements = self._elements(data)
        (flags,) = self._numbers("I", data[8:])
        kind, is_complex = flags & 0xFF, flags >> 11 & 1
        counts = {self._CELL: 3, self._STRUCT: 5, self._OBJECT: 6, self._SPARSE: 6 + is_complex}
        counts |= {self._FUNCTION: 3, self._OPAQUE: 4}
        count = counts.get(kind, 4 + is_complex)
        parts = [part for code, part in islice(elements, count) if code in self._PLAIN_TYPES]
        if len(parts) < count or len(parts[0]) != 8:
            raise ValueError("an array lacks some of its parts.")
        size = promised = int(kind in (self._FUNCTION, self._OPAQUE))
        if kind not in (self._SPARSE, self._OPAQUE):
            size = math.prod(self._numbers(f"{min(len(parts[1]) // 4, 32)}I", parts[1]))
        if kind == self._CELL:
            promised = size
        elif kind in (self._STRUCT, self._OBJECT):
            promised = size * (len(parts[-1]) // max(1, *self._numbers("I", parts[-2])))
        self._count(size)
        check_count(self._path, promised, MAX_MAT_ARRAYS, "arrays")
        for _, inner in elements:
            promised -= 1
            if inner:
                self._matrix(inner)
            else:
                self._count(0)
        if promised:
            raise ValueError("an array does not hold what its shape says.")
        return parts
