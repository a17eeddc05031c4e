"""The inputs that a float network is quantized on."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.arrays import Singles
from tinyglu.base.errors import InputError
from tinyglu.base.files import check_archive, check_size

Shape = tuple[int, ...]
MOST_EXAMPLES = 1024
_MOST_VALUES = 2**25
_MAX_BYTES = 2**32
_MAX_UNPACKED_BYTES = 2**30


def spread(count: int, shapes: Sequence[Shape]) -> NDArray[np.int64]:
    """Which of `count` examples to use: as many as are needed, evenly from all."""
    most = min(MOST_EXAMPLES, max(16, _MOST_VALUES // sum(map(math.prod, shapes))))
    return np.unique(np.linspace(0, count - 1, min(count, most)).astype(np.int64))


def read_examples(path: Path, inputs: Sequence[tuple[str, Shape]]) -> list[Singles]:
    """For each input, by its name and shape, the examples along a new first axis."""
    arrays = _arrays(path)
    # The converter calls Keras's input `x` serving_default_x:0.
    names = [
        name if name in arrays else name.removeprefix("serving_default_").removesuffix(":0")
        for name, _ in inputs
    ]
    if len(inputs) == 1 and "windows" in arrays:
        names = ["windows"]
    elif not all(name in arrays for name in names):
        names = list(arrays)
    if len(names) != len(inputs):
        raise InputError(
            f"{path} has {len(arrays)} array(s), and the network has {len(inputs)} input(s): "
            f"{', '.join(name for name, _ in inputs)}. Give a .npz with one array for each, by "
            "name or in this order."
        )
    shapes = [shape for _, shape in inputs]
    rows = [_rows(arrays[name], shape, path) for name, shape in zip(names, shapes, strict=True)]
    if len(set(map(len, rows))) > 1:
        raise InputError(f"The arrays in {path} must have the same number of examples.")
    with np.errstate(over="ignore"):
        chosen = [each[spread(len(each), shapes)].astype(np.float32) for each in rows]
    if not all(np.isfinite(each).all() for each in chosen):
        raise InputError(f"{path} has values that are NaN or infinite; leave those examples out.")
    if not any(np.ptp(each) for each in chosen):
        raise InputError(f"All values in {path} are equal; give inputs like the real ones.")
    return [each.reshape(-1, *shape) for each, shape in zip(chosen, shapes, strict=True)]


def _arrays(path: Path) -> dict[str, NDArray[Any]]:
    check_size(path, _MAX_BYTES)
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    try:
        if not is_archive:
            return {"": np.load(path, "r")}
        check_archive(path, _MAX_UNPACKED_BYTES)
        with np.load(path) as archive:
            return {name: np.asarray(archive[name]) for name in archive.files}
    except InputError:
        raise
    except Exception as error:  # NumPy's and zipfile's readers raise a dozen kinds
        raise InputError(
            f"{path} is damaged, or not an array of numbers. Write it with numpy.save."
        ) from error


def _rows(array: NDArray[Any], shape: Shape, path: Path) -> NDArray[Any]:
    """Axes of length 1 may be left out, and an example may be flat; axes may not be swapped."""
    if array.dtype.kind not in "fiub":
        raise InputError(f"{path} holds {array.dtype}, not real numbers.")
    given, wanted = ([size for size in each if size != 1] for each in (array.shape[1:], shape))
    if not array.ndim or not len(array) or given not in (wanted, [math.prod(shape)]):
        example = shape[1:] if shape[:1] == (1,) else shape
        raise InputError(
            f"{path} has shape {array.shape}, but examples of the network's input have shape "
            f"({', '.join(map(str, ('N', *example)))})."
        )
    return array
