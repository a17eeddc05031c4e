"""MEAN, SUM, the four REDUCE operators, ARG_MAX and ARG_MIN."""

import math
from dataclasses import dataclass, replace

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph.activations import Lookup
from tinyglu.graph.fixed_point import quantize_multiplier, rescale
from tinyglu.graph.graph import FULL_RANGE, Layer, Tensor
from tinyglu.graph.limits import PRODUCTS, require
from tinyglu.graph.node import Node, axis_of, expect_same_quantization, helper, table_of
from tinyglu.graph.ports import INDEX_BYTES
from tinyglu.graph.values import EVERY_INT8, Indices, Mapped, refusal_of


@dataclass(frozen=True, eq=False)
class Reduction(Layer):
    axes: tuple[int, ...]

    @property
    def count(self) -> int:
        """Of the values behind each output."""
        return math.prod(self.inputs[0].shape[axis] for axis in self.axes)

    @property
    def _batch_axes(self) -> tuple[int, ...]:
        return tuple(axis + 1 for axis in self.axes)


@dataclass(frozen=True, eq=False)
class Mean(Reduction):
    """Or a sum: they differ in the multiplier alone."""

    multiplier: int
    shift: int

    def compute(self, *values: Int64) -> Int64:
        centred = values[0].sum(axis=self._batch_axes) - self.count * self.inputs[0].zero_point
        return rescale(centred, self.multiplier, self.shift) + self.output.zero_point


@dataclass(frozen=True, eq=False)
class Extreme(Reduction):
    sign: int
    """1 for the greatest, -1 for the least."""

    def compute(self, *values: Int64) -> Int64:
        extreme: Int64 = self.sign * (self.sign * values[0]).max(axis=self._batch_axes)
        return extreme


@dataclass(frozen=True, eq=False)
class ExtremeIndex(Extreme):
    """Where the first extreme lies along one axis, as the bytes of an int32."""

    def compute(self, *values: Int64) -> Int64:
        indices = (self.sign * values[0]).argmax(axis=self._batch_axes[0])
        return np.asarray(indices.astype("<i4").reshape(len(indices), -1).view(np.int8), np.int64)


def read_mean(node: Node) -> Mean:
    source, output, axes = _reduced(node)
    count = source.size // output.size
    multiplier, shift = _multiplier(source, output)
    # The division by `count` moves into the multiplier, truncated.
    bits = min(count.bit_length() - 1, 31 + shift)
    multiplier, shift = (multiplier << bits) // count, shift - bits
    return Mean(node.name, (source,), output, FULL_RANGE, axes, multiplier, shift)


def read_sum(node: Node) -> Mean:
    source, output, axes = _reduced(node)
    return Mean(node.name, (source,), output, FULL_RANGE, axes, *_multiplier(source, output))


def read_extreme(node: Node) -> Extreme:
    source, output, axes = _reduced(node)
    expect_same_quantization(source, output)
    return Extreme(node.name, (source,), output, FULL_RANGE, axes, _sign(node))


def read_any_or_all(node: Node) -> Mapped:
    """As the greatest or the least of zeros and ones."""
    value = node.value()
    if not isinstance(value, Mapped):
        raise refusal_of(node.stored_input(0).type)
    ones = helper(value.tensor, value.shape)
    node.add(Lookup(node.name, (value.tensor,), ones, FULL_RANGE, table_of(value).astype(bool) * 1))
    source, axes, shape = _reduction(replace(node, values=[ones, *node.values[1:]]))
    output = node.add(
        Extreme(node.name, (source,), helper(ones, shape), FULL_RANGE, axes, _sign(node))
    )
    return Mapped(output, EVERY_INT8 != 0)


def read_extreme_index(node: Node) -> Indices:
    value = node.value()
    if isinstance(value, Mapped) and (np.diff(table_of(value)) > 0).all():  # as after DEQUANTIZE
        node = replace(node, values=[value.tensor, *node.values[1:]])
    source = _source(node)
    axis = axis_of(node.integers(1)[0], len(source.shape))
    shape = source.shape[:axis] + source.shape[axis + 1 :]
    output = helper(source, (math.prod(shape) * INDEX_BYTES,))
    node.add(ExtremeIndex(node.name, (source,), output, FULL_RANGE, (axis,), _sign(node)))
    return Indices(output, shape)


def _sign(node: Node) -> int:
    return 1 if node.operator.kind.endswith(("MAX", "ANY")) else -1


def _source(node: Node) -> Tensor:
    source = node.input()
    require(sum(size > 1 for size in source.shape) <= 5, "reduces a tensor of over five axes.")
    node.budget.spend(source.size, PRODUCTS)
    return source


def _reduced(node: Node) -> tuple[Tensor, Tensor, tuple[int, ...]]:
    source, axes, shape = _reduction(node)
    return source, node.output(shape), axes


def _reduction(node: Node) -> tuple[Tensor, tuple[int, ...], list[int]]:
    """The input, the axes that go, and the shape that is left."""
    source = _source(node)
    axes = tuple(sorted({axis_of(axis, len(source.shape)) for axis in node.integers(1)}))
    keeps = node.options(tflite.ReducerOptions).KeepDims()
    shape = [1 if i in axes else n for i, n in enumerate(source.shape) if keeps or i not in axes]
    return source, axes, shape


def _multiplier(source: Tensor, output: Tensor) -> tuple[int, int]:
    multiplier, shift = quantize_multiplier(source.scale / output.scale)
    require(shift < 31, "has an output scale far too fine for its input.")
    return multiplier, shift
