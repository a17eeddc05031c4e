"""MAX_POOL_2D, AVERAGE_POOL_2D and MEAN."""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph.fixed_point import quantize_multiplier, rescale
from tinyglu.graph.graph import Layer
from tinyglu.graph.limits import PRODUCTS
from tinyglu.graph.node import Node, require
from tinyglu.graph.sliding import Axis, read_axes, under_taps


@dataclass(frozen=True, eq=False)
class Pool(Layer):
    rows: Axis
    columns: Axis
    average: bool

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
            for image in (values[0], np.ones_like(values[0][:1]))
        )
        mean: Int64 = np.sign(total) * ((np.abs(total) + count // 2) // count)
        return mean


@dataclass(frozen=True, eq=False)
class Mean(Layer):
    axes: tuple[int, ...]
    count: int
    multiplier: int
    shift: int

    def compute(self, *values: Int64) -> Int64:
        total = values[0].sum(axis=tuple(axis + 1 for axis in self.axes))
        centred = total - self.count * self.inputs[0].zero_point
        return rescale(centred, self.multiplier, self.shift) + self.output.zero_point


def read_max_pool(node: Node) -> Pool:
    return _read_pool(node, average=False)


def read_average_pool(node: Node) -> Pool:
    return _read_pool(node, average=True)


def _read_pool(node: Node, average: bool) -> Pool:
    options = node.options(tflite.Pool2DOptions)
    rows, columns = read_axes(node, options, (options.FilterHeight(), options.FilterWidth()))
    node.expect_shape((1, rows.outputs, columns.outputs, node.input().shape[3]))
    node.expect_same_quantization(node.input())
    node.budget.spend(node.output.size * rows.taps * columns.taps, PRODUCTS)
    limits = node.limits(options.FusedActivationFunction())
    return Pool(node.name, (node.input(),), node.output, limits, rows, columns, average)


def read_mean(node: Node) -> Mean:
    source = node.input()
    rank = len(source.shape)
    listed = node.constant(1, "int32")[0].ravel()
    require(rank and ((listed >= -rank) & (listed < rank)).all(), "has an axis that is not there.")
    axes = tuple(sorted({int(axis) % rank for axis in np.unique(listed)}))
    count = math.prod(source.shape[axis] for axis in axes)
    node.budget.spend(source.size, PRODUCTS)
    node.expect_shape((source.size // count,))
    multiplier, shift = quantize_multiplier(source.scale / node.output.scale)
    require(shift < 16, "has an output scale far too fine for its input.")
    # The division by `count` moves into the multiplier, truncated.
    bits = min(count.bit_length() - 1, 31 + shift)
    multiplier, shift = (multiplier << bits) // count, shift - bits
    return Mean(node.name, (source,), node.output, node.limits(), axes, count, multiplier, shift)
