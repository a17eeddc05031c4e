"""Named columns of numbers, from any kind of file that holds a recording."""

import gzip
import io
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.arrays import Floats
from tinyglu.data.text import MAX_FILE_BYTES, column_key
from tinyglu.data.text_table import Table, read_text_table
from tinyglu.errors import InputError, needs_extra
from tinyglu.files import check_size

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


@contextmanager
def _damage(path: Path, kind: str) -> Iterator[None]:
    """A damaged file can fail anywhere in a library, with any exception."""
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} is not a readable {kind} file: {error}") from error


def read_mat(path: Path) -> dict[str, Any]:
    """A MATLAB file's variables. SciPy's own reader cannot open the tables that MUST uses."""
    import matio

    with _damage(path, "MATLAB"):
        return dict(matio.load_from_mat(str(path)))


def read_npy(path: Path) -> NDArray[Any]:
    check_size(path, MAX_FILE_BYTES)
    with _damage(path, "NumPy"):
        # Mapped, so that a header that promises too much cannot claim the memory.
        return np.lib.format.open_memmap(path, "r")


def _from_arrays(value: Any) -> Table:
    found = dict(_vectors("", value))
    columns = {name: values for name, values in found.items() if len(values) > 1}
    rates = [x[0] for name, x in found.items() if len(x) == 1 and column_key(name) in _RATE_NAMES]
    return Table(columns, rates_hz=dict.fromkeys(columns, float(rates[0])) if rates else {})


def _vectors(name: str, value: Any) -> Iterator[tuple[str, Floats]]:
    """Every numeric vector inside `value`: variables, struct fields and matrix columns."""
    if hasattr(value, "items"):
        for key, item in value.items():
            yield from _vectors(str(key), item)
        return
    array = np.squeeze(np.asarray(value))
    if fields := array.dtype.names:
        yield from _vectors(
            name, {key: array[key].item() if array.size == 1 else array[key] for key in fields}
        )
    elif array.dtype.kind in "iuf" and array.ndim <= 1:
        yield name or "1", array.astype(np.float64).ravel()
    elif array.dtype.kind in "iuf" and array.ndim == 2 and min(array.shape) <= 500:
        for index, column in enumerate(array.T if len(array) > len(array.T) else array, 1):
            yield f"{name}_{index}" if name else str(index), column.astype(np.float64)


def _read_wfdb(path: Path) -> Table:
    with needs_extra("data", "Reading WFDB"):
        import wfdb
    with _damage(path, "WFDB"):
        record = wfdb.rdrecord(str(path.absolute().with_suffix("")))
        columns = {
            name or str(i + 1): record.p_signal[:, i] for i, name in enumerate(record.sig_name)
        }
        return Table(columns, rates_hz=dict.fromkeys(columns, float(record.fs)))


def read_vital(path: Path, only: str | None = None) -> Table:
    """The wave tracks, or `only` one, each at its own rate and from the file's start.

    The library would match names by suffix and pick samples at 1 Hz unless told otherwise.
    """
    with needs_extra("data", "Reading .vital"):
        import vitaldb
    with _damage(path, ".vital"):
        _check_gzip(path)
        file = vitaldb.VitalFile(str(path.absolute()))
        waves = {
            n: t
            for n, t in file.trks.items()
            if t.type == _VITAL_WAVE and t.recs and only in (None, n)
        }
        if any(
            (file.dtend - file.dtstart) * track.srate > MAX_FILE_BYTES / 8
            for track in waves.values()
        ):
            raise InputError(
                f"{path} spans {(file.dtend - file.dtstart) / 3600:.0f} hours, which is too long."
            )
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
    ".mat": lambda path: _from_arrays(read_mat(path)),
    ".npy": lambda path: _from_arrays(read_npy(path)),
    ".hea": _read_wfdb,
    ".vital": read_vital,
}
