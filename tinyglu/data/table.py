"""Named columns of numbers, from any kind of file that holds a recording."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.errors import InputError
from tinyglu.base.files import check_size
from tinyglu.data.matlab import read_mat
from tinyglu.data.text import MAX_FILE_BYTES, MAX_VALUES, check_count, column_key, refusing_damage
from tinyglu.data.text_table import MAX_COLUMNS, Table, read_text_table
from tinyglu.data.vital import read_vital
from tinyglu.data.wfdb_record import read_wfdb

_RATE_NAMES = {"fs", "rate", "rate_hz", "srate", "sample_rate", "sampling_rate"}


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


_READERS: dict[str, Callable[[Path], Table]] = {
    ".mat": lambda path: _from_arrays(path, read_mat(path)),
    ".npy": lambda path: _from_arrays(path, read_npy(path)),
    ".hea": read_wfdb,
    ".vital": read_vital,
}
