"""The geometry that convolution and pooling share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import limits
from tinyglu.graph.node import Node, require, require_room


@dataclass(frozen=True)
class Axis:
    """A kernel sliding along one axis."""

    size: int
    outputs: int
    taps: int = 1
    stride: int = 1
    dilation: int = 1
    pad: int = 0
    """Padding before the first input."""

    @property
    def reach(self) -> int:
        """Inputs and padding that the outputs cover."""
        return (self.outputs - 1) * self.stride + (self.taps - 1) * self.dilation + 1

    @property
    def padded_size(self) -> int:
        return max(self.reach, self.pad + self.size)


def read_axes(node: Node, options: Any, taps: tuple[int, int]) -> tuple[Axis, Axis]:
    shape = node.input().shape
    require(len(shape) == 4 and shape[0] == 1, f"takes {shape}. Convert with a batch size of 1.")
    dilations = (1, 1)
    if hasattr(options, "DilationHFactor"):
        dilations = (options.DilationHFactor(), options.DilationWFactor())
    same = options.Padding() == tflite.Padding.SAME
    rows = _axis(shape[1], taps[0], options.StrideH(), dilations[0], same)
    columns = _axis(shape[2], taps[1], options.StrideW(), dilations[1], same)
    require_room((rows.padded_size, columns.padded_size, shape[3]), "has a padded input")
    node.budget.spend(rows.taps * columns.taps, limits.PASSES)
    return rows, columns


def _axis(size: int, taps: int, stride: int, dilation: int, same: bool) -> Axis:
    require(min(taps, stride, dilation) > 0, "has a kernel, stride or dilation below 1.")
    extent = (taps - 1) * dilation + 1
    outputs = -(-(size if same else size - extent + 1) // stride)
    require(outputs > 0, "has a kernel larger than its input.")
    pad = max(0, (outputs - 1) * stride + extent - size) // 2
    return Axis(size, outputs, taps, stride if outputs > 1 else 1, dilation if taps > 1 else 1, pad)


def under_taps(values: Int64, rows: Axis, columns: Axis, fill: int) -> Iterator[Int64]:
    """For each tap, row by row, the input that lies under it at every output position."""
    image = values.reshape(len(values), rows.size, columns.size, -1)
    margins = [(axis.pad, axis.padded_size - axis.size - axis.pad) for axis in (rows, columns)]
    padded = np.pad(image, [(0, 0), *margins, (0, 0)], constant_values=fill)
    for y in range(rows.taps):
        for x in range(columns.taps):
            shifted = padded[
                :, y * rows.dilation :: rows.stride, x * columns.dilation :: columns.stride
            ]
            yield shifted[:, : rows.outputs, : columns.outputs]
