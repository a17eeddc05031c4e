"""MAX_POOL_2D and AVERAGE_POOL_2D."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph.graph import Layer, Tensor
from tinyglu.graph.limits import PRODUCTS
from tinyglu.graph.node import Node, expect_same_quantization, limits_of
from tinyglu.graph.sliding import Axis, read_axes, slide, under_taps


@dataclass(frozen=True, eq=False)
class Pool(Layer):
    rows: Axis
    columns: Axis
    average: bool
    offset: int
    """Added to each value while it is averaged: 128 for uint8, whose halves all round up."""

    @property
    def channels(self) -> int:
        return self.inputs[0].shape[3]

    @property
    def largest_size(self) -> int:
        return self.rows.padded_size * self.columns.padded_size * self.channels

    def compute(self, *values: Int64) -> Int64:
        if not self.average:
            return reduce(np.maximum, under_taps(values[0], self.rows, self.columns, -128))
        # Padding counts neither in the sum nor in the divisor.
        total, count = (
            reduce(np.add, under_taps(image, self.rows, self.columns, 0))
            for image in (values[0] + self.offset, np.ones_like(values[0][:1]))
        )
        mean: Int64 = np.sign(total) * ((np.abs(total) + count // 2) // count) - self.offset
        return mean


def read_pool(node: Node) -> Tensor:
    options, source = node.options(tflite.Pool2DOptions), node.input()
    taps = options.FilterHeight(), options.FilterWidth()
    rows, columns = read_axes(node, source, options, taps)
    output = node.output((source.shape[0], rows.outputs, columns.outputs, source.shape[3]))
    expect_same_quantization(source, output)
    node.budget.spend(output.size * rows.taps * columns.taps, PRODUCTS)
    limits = limits_of(output, options.FusedActivationFunction())
    average = node.operator.kind == "AVERAGE_POOL_2D"
    offset = 128 if average and node.stored_input(0).type == "uint8" else 0

    def layer(image: Tensor, result: Tensor, rows: Axis) -> Pool:
        return Pool(node.name, (image,), result, limits, rows, columns, average, offset)

    return slide(node, source, output, rows, layer)
