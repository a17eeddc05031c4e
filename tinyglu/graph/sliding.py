"""The geometry that convolution and pooling share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import advice, limits
from tinyglu.graph.graph import Layer, Tensor
from tinyglu.graph.limits import require, require_room
from tinyglu.graph.moves import by_item
from tinyglu.graph.node import Node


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


def read_axes(node: Node, source: Tensor, options: Any, taps: tuple[int, int]) -> tuple[Axis, Axis]:
    shape = source.shape
    require(len(shape) == 4, f"takes {shape}, which is no batch of images.")
    dilations = (1, 1)
    if hasattr(options, "DilationHFactor"):
        dilations = (options.DilationHFactor(), options.DilationWFactor())
    same = options.Padding() == tflite.Padding.SAME
    rows = _axis(shape[1], taps[0], options.StrideH(), dilations[0], same)
    columns = _axis(shape[2], taps[1], options.StrideW(), dilations[1], same)
    require_room((shape[0], rows.padded_size, columns.padded_size, shape[3]), "has a padded input")
    node.budget.spend(shape[0] * rows.taps * columns.taps, limits.PASSES)
    return rows, columns


def slide(
    node: Node,
    source: Tensor,
    output: Tensor,
    rows: Axis,
    layer: Callable[[Tensor, Tensor, Axis], Layer],
) -> Tensor:
    """Adds the layer for a batch of images. Where no kernel spans rows, they are one tall image."""
    batch = source.shape[0]
    if rows == Axis(rows.size, rows.size):
        return node.add(layer(source, output, Axis(batch * rows.size, batch * rows.size)))
    return by_item(node, source, output, lambda image, result: layer(image, result, rows))


def _axis(size: int, taps: int, stride: int, dilation: int, same: bool) -> Axis:
    require(min(taps, stride, dilation) > 0, "has a kernel, stride or dilation below 1.")
    extent = (taps - 1) * dilation + 1
    outputs = -(-(size if same else size - extent + 1) // stride)
    require(outputs > 0, "has a kernel larger than its input.", advice.OTHER_SHAPE)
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
