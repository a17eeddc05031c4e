"""Finds the columns in the arrays and structs that a .mat or .npy file holds."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.recordings.table import MAX_COLUMNS, Table
from tinyglu.recordings.text import (
    MAX_VALUES,
    check_count,
    column_key,
    refusing_damage,
)

_RATE_NAMES = {"fs", "rate", "rate_hz", "srate", "sample_rate", "sampling_rate"}


def table_of_arrays(path: Path, value: Any) -> Table:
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
