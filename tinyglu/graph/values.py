"""What a file's tensor stands for while the file is read. Only a `Tensor` exists on the device."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.graph import advice
from tinyglu.graph.file import Stored
from tinyglu.graph.graph import Tensor
from tinyglu.graph.limits import MAX_RANK, UnsupportedError, require, require_room

EVERY_INT8 = np.arange(-128, 128)


@dataclass(frozen=True, eq=False)
class Mapped:
    """Floats or truths, each a function of the int8 value at the same place in `tensor`."""

    tensor: Tensor
    table: NDArray[Any] | None
    """For each int8 from -128. None for a float input, which `tensor` holds already rounded."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.tensor.shape


@dataclass(frozen=True, eq=False)
class Paired:
    """The same of two tensors, which are broadcast. The second may number a constant's values."""

    tensors: tuple[Tensor, Tensor]
    table: NDArray[Any]
    """By the first one's value and then the second's, both from -128."""
    shape: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Indices:
    """What ARG_MAX gives. `tensor` holds their bytes."""

    tensor: Tensor
    shape: tuple[int, ...]


Value = Tensor | Stored | Mapped | Paired | Indices
"""A `Stored` is a constant: from the file, or worked out from other constants and from shapes."""


def constant_of(data: Any) -> Stored:
    array = np.asarray(data)
    return Stored("", array.dtype.name, array.shape, data=array)


def refusal_of(kind: str) -> UnsupportedError:
    """For a layer that computes in this type."""
    if kind == "int16":
        return UnsupportedError("has 16-bit activations.", advice.NO_16_BITS)
    way_out = advice.FLOAT_LAYER if kind.startswith("float") else advice.OTHER_OPERATOR
    return UnsupportedError(f"computes in {kind}, not int8.", way_out)


def tensor_like(stored: Stored, shape: tuple[int, ...], data: Any = None) -> Tensor:
    """With the name and quantization of `stored`. A uint8 is held as the int8 128 below it."""
    if not stored.is_8_bit:
        raise refusal_of(stored.type)
    below = 128 if stored.type == "uint8" else 0
    require(
        len(stored.scales) == 1
        and len(stored.zero_points)
        and 0 < stored.scales[0] < math.inf
        and -128 <= stored.zero_points[0] - below <= 127,
        "has a tensor without one valid scale and zero point.",
        advice.TO_INT8,
    )
    require_room(shape, "has a tensor")
    require(
        0 not in shape and len(shape) <= MAX_RANK,
        f"has a tensor of shape {shape}, which is empty or has over {MAX_RANK} axes.",
    )
    if data is not None:
        data = (np.asarray(data, np.int16) - below).astype(np.int8).reshape(shape)
    zero_point = int(stored.zero_points[0]) - below
    return Tensor(stored.name, shape, float(stored.scales[0]), zero_point, data)
