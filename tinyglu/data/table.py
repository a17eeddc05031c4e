"""Named columns of numbers, from any kind of file that holds a recording."""

import gzip
import math
import struct
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.arrays import Floats
from tinyglu.data.text import MAX_FILE_BYTES, MAX_VALUES, check_count, column_key, refusing_damage
from tinyglu.data.text_table import MAX_COLUMNS, Table, read_text_table
from tinyglu.errors import InputError, needs_extra
from tinyglu.files import check_size

MAX_MAT_ARRAYS = 2**20
MAX_HEADER_BYTES = 2**20
_RATE_NAMES = {"fs", "rate", "rate_hz", "srate", "sample_rate", "sampling_rate"}
_VITAL_WAVE = 1


def read_table(path: Path) -> Table:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a recording.")
    if path.suffix.lower() in ("", ".dat") and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    check_size(path, MAX_FILE_BYTES)
    table = _READERS.get(path.suffix.lower(), read_text_table)(path)
    if not any(map(len, table.columns.values())):
        raise InputError(
            f"{path} holds no column of numbers. Recordings are .xlsx, .mat, .npy, WFDB, .vital, or text "
            "with the same cells in each line and no units beside the numbers."
        )
    return table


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
        import h5py  # type: ignore[import-untyped]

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


def read_npy(path: Path) -> NDArray[Any]:
    check_size(path, MAX_FILE_BYTES)
    with refusing_damage(path, "NumPy"):
        # Mapped, so that a header that promises too much cannot claim the memory.
        return np.lib.format.open_memmap(path, "r")


def _from_arrays(path: Path, value: Any) -> Table:
    with refusing_damage(path, "array"):
        vectors = dict(_vectors("", value))
        check_count(path, sum(x.size for x in vectors.values()), MAX_VALUES, "values")
        found = {name: np.array(x, np.float64).ravel() for name, x in vectors.items()}
    columns = {name: values for name, values in found.items() if len(values) > 1}
    rates = [x[0] for name, x in found.items() if len(x) == 1 and column_key(name) in _RATE_NAMES]
    return Table(columns, rates_hz=dict.fromkeys(columns, float(rates[0])) if rates else {})


def _vectors(name: str, value: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every numeric vector inside `value`: variables, struct fields and matrix columns."""
    if hasattr(value, "items"):
        for key, item in value.items():
            yield from _vectors(str(key), item)
        return
    array = np.squeeze(np.asarray(value))
    if fields := array.dtype.names:
        for key in fields:
            is_boxed = array[key].dtype == object and array[key].size == 1
            yield from _vectors(key, array[key].item() if is_boxed else array[key])
    elif array.dtype.kind in "iuf" and array.ndim <= 1:
        yield name or "1", array
    elif array.dtype.kind in "iuf" and array.ndim == 2 and min(array.shape) <= MAX_COLUMNS:
        for index, column in enumerate(array.T if len(array) > len(array.T) else array, 1):
            yield f"{name}_{index}" if name else str(index), column


def _read_wfdb(path: Path) -> Table:
    with needs_extra("data", "Reading WFDB"):
        import wfdb
    with refusing_damage(path, "WFDB"):
        check_count(path, _promised_values(path, wfdb.rdheader), MAX_VALUES, "values")
        record = wfdb.rdrecord(str(path.absolute().with_suffix("")))
        columns = {
            name or str(i + 1): record.p_signal[:, i] for i, name in enumerate(record.sig_name)
        }
        return Table(columns, rates_hz=dict.fromkeys(columns, float(record.fs)))


def _promised_values(
    path: Path, read_header: Callable[[str], Any], is_segment: bool = False
) -> int:
    """The library allocates what a WFDB header promises before it looks at the samples."""
    check_size(path, MAX_HEADER_BYTES)
    header = read_header(str(path.absolute().with_suffix("")))
    check_count(path, header.n_sig, MAX_COLUMNS, "signals")
    if hasattr(header, "seg_name"):
        if is_segment:
            raise ValueError("a segment has segments of its own.")
        uses = Counter(name for name in header.seg_name if name != "~")
        stored = sum(
            count * _promised_values(path.with_name(f"{name}.hea"), read_header, True)
            for name, count in uses.items()
        )
        return int(max(stored, header.n_sig * max(header.sig_len or 0, sum(header.seg_len))))
    if not header.n_sig:
        return 0
    frame_values = sum(count or 1 for count in header.samps_per_frame)
    frames = header.sig_len
    if frames is None:  # then the first file's length decides, at a byte or more a value
        frames = path.with_name(header.file_name[0]).stat().st_size // header.file_name.count(
            header.file_name[0]
        )
    return int((frames + max(skew or 0 for skew in header.skew)) * frame_values)


def read_vital(path: Path, only: str | None = None) -> Table:
    """The wave tracks, or `only` one, each at its own rate and from the file's start.

    The library would match names by suffix and pick samples at 1 Hz unless told otherwise.
    """
    with needs_extra("data", "Reading .vital"):
        import vitaldb
    with refusing_damage(path, ".vital"):
        _check_gzip(path)
        file = vitaldb.VitalFile(str(path.absolute()))
        waves = {
            n: t
            for n, t in file.trks.items()
            if t.type == _VITAL_WAVE and t.recs and only in (None, n)
        }
        # One record with a late time is enough to make a track long.
        lengths = (
            max((r["dt"] - file.dtstart) * track.srate + len(r["val"]) for r in track.recs)
            for track in waves.values()
        )
        check_count(path, sum(max(0, length) for length in lengths), MAX_VALUES, "values")
        columns = {name: _vital_wave(track, file.dtstart) for name, track in waves.items()}
        return Table(columns, rates_hz={name: float(track.srate) for name, track in waves.items()})


def _vital_wave(track: Any, start_s: float) -> Floats:
    placed = [(max(0, round((r["dt"] - start_s) * track.srate)), r["val"]) for r in track.recs]
    wave = np.full(max(first + len(values) for first, values in placed), np.nan)
    for first, values in placed:
        wave[first : first + len(values)] = values
    wave[np.abs(wave) > 4e9] = np.nan
    return wave * track.gain + track.offset if track.fmt > 2 else wave


def _check_gzip(path: Path) -> None:
    """The library reads a cut file as far as it goes, without a word."""
    size = 0
    try:
        with gzip.open(path) as file:
            while (chunk := file.read(2**20)) and size <= 4 * MAX_FILE_BYTES:
                size += len(chunk)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is damaged or cut short: {error}.") from error
    if size > 4 * MAX_FILE_BYTES:
        raise InputError(f"{path} unpacks to more than {4 * MAX_FILE_BYTES:,} bytes.")


_READERS: dict[str, Callable[[Path], Table]] = {
    ".mat": lambda path: _from_arrays(path, read_mat(path)),
    ".npy": lambda path: _from_arrays(path, read_npy(path)),
    ".hea": _read_wfdb,
    ".vital": read_vital,
}
