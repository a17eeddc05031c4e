"""FULLY_CONNECTED and BATCH_MATMUL. With constant weights, both are a convolution with one tap."""

import math
from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import advice, limits
from tinyglu.graph.conv import Conv, Weighted, bias_of, weighted
from tinyglu.graph.elementwise import broadcast_shape
from tinyglu.graph.fixed_point import quantize_multiplier, rescale, wrap
from tinyglu.graph.graph import FULL_RANGE, Layer, Tensor
from tinyglu.graph.limits import require
from tinyglu.graph.moves import moved
from tinyglu.graph.node import Node, limits_of
from tinyglu.graph.sliding import Axis


@dataclass(frozen=True, eq=False)
class MatMul(Layer):
    """Products of `rows` x `depth` matrices with `depth` x `columns` ones, both computed."""

    batch: tuple[int, ...]
    rows: int
    depth: int
    columns: int
    transposed: bool
    """The second input's matrices are stored as `columns` x `depth`."""
    bias: Int64
    multiplier: int
    shift: int

    @property
    def macs(self) -> int:
        return self.output.size * self.depth

    def batch_shapes(self) -> list[tuple[int, ...]]:
        """Of each input, with 1 where it is broadcast."""
        shapes = (tensor.shape[:-2] if self.batch else () for tensor in self.inputs)
        return [(1,) * (len(self.batch) - len(shape)) + shape for shape in shapes]

    def compute(self, *values: Int64) -> Int64:
        a, b = (
            (value - tensor.zero_point).astype(np.float64).reshape(len(value), *shape, -1)
            for value, tensor, shape in zip(values, self.inputs, self.batch_shapes(), strict=True)
        )
        a = a.reshape(*a.shape[:-1], self.rows, self.depth)
        if self.transposed:
            b = b.reshape(*b.shape[:-1], self.columns, self.depth).swapaxes(-1, -2)
        else:
            b = b.reshape(*b.shape[:-1], self.depth, self.columns)
        sums = wrap((a @ b).astype(np.int64) + self.bias)
        return rescale(sums, self.multiplier, self.shift) + self.output.zero_point


def read_fully_connected(node: Node) -> Layer:
    options, source = node.options(tflite.FullyConnectedOptions), node.input()
    require(options.WeightsFormat() == 0, "has shuffled weights.", advice.TO_INT8)
    shape = node.value(1).shape
    require(
        len(shape) == 2 and min(shape) > 0 and source.size % shape[1] == 0,
        f"has weights of {shape} for an input of {source.shape}.",
        advice.OTHER_SHAPE,
    )
    (channels, depth), count = shape, source.size // shape[1]
    keeps = options.KeepNumDims() and source.shape[-1:] == (depth,)
    output = node.output((*source.shape[:-1], channels) if keeps else (count, channels))
    bounds = limits_of(output, options.FusedActivationFunction())
    bias = bias_of(node, 2, channels)
    if _has_plain_weights(node):
        return _dense(node, source, output, bounds, weighted(node, source, output, bias, True))
    other = node.input(1)
    sizes = (), count, depth, channels, True
    scaling = _scaling(source, other, output)
    return MatMul(node.name, (source, other), output, bounds, *sizes, bias, *scaling)


def read_batch_matmul(node: Node) -> Layer:
    options, a, shape = node.options(tflite.BatchMatMulOptions), node.input(), node.value(1).shape
    if options.AdjX():
        a = moved(node, a, lambda array: array.swapaxes(-1, -2))
    transposed = bool(options.AdjY())
    rows, (depth, columns) = a.shape[-2], shape[:-3:-1] if transposed else shape[-2:]
    require(a.shape[-1] == depth, f"cannot multiply {a.shape} by {shape}.", advice.OTHER_SHAPE)
    batch = broadcast_shape(a.shape[:-2], shape[:-2])
    output, bias = node.output((*batch, rows, columns)), np.zeros(columns, np.int64)
    if math.prod(shape[:-2]) == 1 and _has_plain_weights(node):
        parts = weighted(node, a, output, bias)
        matrix = parts.weights.reshape(shape[-2:])
        parts = parts._replace(weights=matrix if transposed else matrix.T)
        return _dense(node, a, output, FULL_RANGE, parts)
    b, sizes = node.input(1), (batch, rows, depth, columns, transposed)
    node.budget.spend(columns, limits.CHANNELS)
    return MatMul(node.name, (a, b), output, FULL_RANGE, *sizes, bias, *_scaling(a, b, output))


def _has_plain_weights(node: Node) -> bool:
    if not node.is_constant(1) or node.stored_input(1).type == "uint8":
        return False
    value = node.value(1)
    if isinstance(value, Tensor):
        return value.zero_point == 0
    return not node.stored_input(1).zero_points.any()


def _dense(
    node: Node, source: Tensor, output: Tensor, bounds: tuple[int, int], parts: Weighted
) -> Conv:
    count = output.size // len(parts.bias)
    parts = parts._replace(weights=np.ascontiguousarray(parts.weights[:, None, None]))
    return Conv(node.name, (source,), output, bounds, Axis(1, 1), Axis(count, count), *parts)


def _scaling(a: Tensor, b: Tensor, output: Tensor) -> tuple[int, int]:
    real = a.scale * b.scale / output.scale
    require(real < 2**30, "has scales that are not valid.")
    return quantize_multiplier(real)
