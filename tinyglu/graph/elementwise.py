"""ADD and MUL, with broadcasting."""

from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph.fixed_point import quantize_multiplier, rescale
from tinyglu.graph.graph import Layer, Tensor
from tinyglu.graph.node import Node, require

_ADD_BITS = 20


@dataclass(frozen=True, eq=False)
class Binary(Layer):
    multiplier: int
    shift: int

    def aligned_shapes(self) -> list[tuple[int, ...]]:
        """The inputs' shapes at the output's rank."""
        rank = max(len(tensor.shape) for tensor in self.inputs)
        return [(1,) * (rank - len(tensor.shape)) + tensor.shape for tensor in self.inputs]

    def _aligned(self, values: tuple[Int64, ...]) -> list[Int64]:
        shapes = self.aligned_shapes()
        return [v.reshape(len(v), *shape) for v, shape in zip(values, shapes, strict=True)]


@dataclass(frozen=True, eq=False)
class Add(Binary):
    terms: tuple[Int64, Int64]
    """For each input, its values from -128 to 127 on a scale that both share."""

    def compute(self, *values: Int64) -> Int64:
        a, b = self._aligned(values)
        return self.combine(a, b)

    def combine(self, a: Int64, b: Int64) -> Int64:
        total = self.terms[0][a + 128] + self.terms[1][b + 128]
        return rescale(total, self.multiplier, self.shift) + self.output.zero_point


@dataclass(frozen=True, eq=False)
class Mul(Binary):
    def compute(self, *values: Int64) -> Int64:
        a, b = self._aligned(values)
        product = (a - self.inputs[0].zero_point) * (b - self.inputs[1].zero_point)
        return rescale(product, self.multiplier, self.shift) + self.output.zero_point


def read_add(node: Node) -> Add:
    a, b = _operands(node)
    shared_scale = 2 * max(a.scale, b.scale)

    def terms(tensor: Tensor) -> Int64:
        centred = np.arange(-128, 128) - tensor.zero_point
        return rescale(centred << _ADD_BITS, *quantize_multiplier(tensor.scale / shared_scale))

    real = shared_scale / (2**_ADD_BITS * node.output.scale)
    require(real < 1, "has an output scale far too fine for its inputs.")
    limits = node.limits(node.options(tflite.AddOptions).FusedActivationFunction())
    multiplier, shift = quantize_multiplier(real)
    return Add(node.name, (a, b), node.output, limits, multiplier, shift, (terms(a), terms(b)))


def read_mul(node: Node) -> Mul:
    a, b = _operands(node)
    real = a.scale * b.scale / node.output.scale
    require(real < 2**14, "has an output scale far too fine for its inputs.")
    limits = node.limits(node.options(tflite.MulOptions).FusedActivationFunction())
    return Mul(node.name, (a, b), node.output, limits, *quantize_multiplier(real))


def _operands(node: Node) -> tuple[Tensor, Tensor]:
    a, b = node.input(0), node.input(1)
    node.expect_shape(np.broadcast_shapes(a.shape, b.shape))
    return a, b
