"""RESIZE_NEAREST_NEIGHBOR and RESIZE_BILINEAR."""

from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import limits
from tinyglu.graph.fixed_point import round_half_away, shift_right
from tinyglu.graph.graph import FULL_RANGE, Layer
from tinyglu.graph.limits import require, require_room
from tinyglu.graph.moves import rearranged
from tinyglu.graph.node import Node
from tinyglu.graph.values import Value

_ONE_Q10 = 1024


@dataclass(frozen=True, eq=False)
class Bilinear(Layer):
    rows: Int64
    columns: Int64
    """For each output along the axis: two inputs, and the second one's share in Q10."""

    def compute(self, *values: Int64) -> Int64:
        total = np.zeros((), np.int64)
        for y, y_share in _neighbours(self.rows):
            for x, x_share in _neighbours(self.columns):
                corner = values[0][:, :, y[:, None], x]
                total = total + corner * np.outer(y_share, x_share)[:, :, None]
        return shift_right(total, 20)


def _neighbours(axis: Int64) -> list[tuple[Int64, Int64]]:
    return [(axis[:, 0], _ONE_Q10 - axis[:, 2]), (axis[:, 1], axis[:, 2])]


def read_nearest(node: Node) -> Value:
    options = node.options(tflite.ResizeNearestNeighborOptions)

    def sources(size: int, count: int) -> Int64:
        ends = int(options.AlignCorners() and count > 1)
        scale = np.float32(size - ends) / np.float32(count - ends)
        centres = np.arange(count, dtype=np.float32) + np.float32(options.HalfPixelCenters() / 2)
        rounded = (round_half_away if options.AlignCorners() else np.floor)(centres * scale)
        return np.minimum(rounded, size - 1).astype(np.int64)

    y, x = map(sources, node.value().shape[1:3], _resized(node)[1:3])
    return rearranged(node, lambda array: array[:, y[:, None], x])


def read_bilinear(node: Node) -> Bilinear:
    options = node.options(tflite.ResizeBilinearOptions)

    def sources(size: int, count: int) -> Int64:
        ends = int(options.AlignCorners() and count > 1)
        scale = (_ONE_Q10 * (size - ends) + (count - ends) // 2) // (count - ends)
        place = np.arange(count) * scale + options.HalfPixelCenters() * (scale // 2 - 512)
        low, high = np.maximum(place // _ONE_Q10, 0), -(-place // _ONE_Q10)
        # Where the rounded scale carries it past the last input, TFLite Micro reads out of bounds.
        pair = np.minimum([low, high], size - 1)
        return np.column_stack([*pair, np.where(pair[0] == pair[1], 0, place - _ONE_Q10 * low)])

    source, shape = node.input(), _resized(node)
    node.budget.spend(12 * (shape[1] + shape[2]), limits.STORED_BYTES)
    axes = map(sources, source.shape[1:3], shape[1:3])
    return Bilinear(node.name, (source,), node.output(shape), FULL_RANGE, *axes)


def _resized(node: Node) -> tuple[int, ...]:
    (batch, _, _, depth), sizes = node.value().shape, node.integers(1)
    require(len(sizes) == 2 and min(sizes) > 0, "has a wrong size.")
    require_room((batch, *sizes, depth), "has a tensor")
    return batch, *sizes, depth
