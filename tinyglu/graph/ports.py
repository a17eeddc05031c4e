"""A network's inputs and outputs in the types that its file has, and the device's int8 for them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tinyglu.base.arrays import Int8, Singles
from tinyglu.graph.fixed_point import dequantize, quantize

INDEX_BYTES = 4


@dataclass(frozen=True, eq=False)
class Port:
    name: str
    type: str
    shape: tuple[int, ...]
    scale: float
    zero_point: int
    """Both of the int8 values that the device holds."""
    table: NDArray[Any] | None = None
    """Of an output: its value for each int8 from -128. Without one, it holds 32-bit indices."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def row_shape(self) -> tuple[int, ...]:
        """Without the batch of 1."""
        return self.shape[1:] if len(self.shape) > 1 and self.shape[0] == 1 else self.shape or (1,)

    @property
    def size_bytes(self) -> int:
        """Of an output, on the device."""
        return self.size * (INDEX_BYTES if self.table is None else 1)

    def quantize(self, reals: ArrayLike) -> Int8:
        return quantize(reals, self.scale, self.zero_point).astype(np.int8)

    def dequantize(self, values: ArrayLike) -> Singles:
        return dequantize(values, self.scale, self.zero_point)

    def encode(self, array: NDArray[Any]) -> Int8:
        rows = array.reshape(-1, self.size)
        if self.type == "float32":
            return self.quantize(rows)
        return (rows.astype(np.int16) - (128 if self.type == "uint8" else 0)).astype(np.int8)

    def decode(self, rows: Int8) -> NDArray[Any]:
        if self.table is None:
            values = np.ascontiguousarray(rows).view("<i4").astype(self.type)
        else:
            values = self.table[rows.astype(np.int16) + 128]
        return values.reshape(len(rows), *self.row_shape)
