"""Operators that only move values: the reshapes, PAD and CONCATENATION."""

import math
from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph.graph import Layer
from tinyglu.graph.node import Node, require


@dataclass(frozen=True, eq=False)
class Reshape(Layer):
    def compute(self, *values: Int64) -> Int64:
        return values[0]


@dataclass(frozen=True, eq=False)
class Pad(Layer):
    margins: tuple[tuple[int, int], ...]

    def compute(self, *values: Int64) -> Int64:
        return np.pad(values[0], ((0, 0), *self.margins), constant_values=self.output.zero_point)


@dataclass(frozen=True, eq=False)
class Concatenation(Layer):
    outer: int
    """The product of the dimensions before the joined one."""

    def compute(self, *values: Int64) -> Int64:
        return np.concatenate([v.reshape(len(v), self.outer, -1) for v in values], axis=2)


def read_reshape(node: Node) -> Reshape:
    node.expect_shape(node.input().shape)
    return Reshape(node.name, (node.input(),), node.output, node.limits())


def read_pad(node: Node) -> Pad:
    source = node.input()
    margins = node.constant(1, "int32", "int64")[0].reshape(len(source.shape), 2)
    require((margins >= 0).all(), "has negative padding.")
    pairs = tuple((int(before), int(after)) for before, after in margins)
    # In Python's integers, where two huge margins cannot add up to a small one.
    node.expect_shape(tuple(n + sum(pair) for n, pair in zip(source.shape, pairs, strict=True)))
    node.expect_same_quantization(source)
    return Pad(node.name, (source,), node.output, node.limits(), pairs)


def read_concatenation(node: Node) -> Concatenation:
    options = node.options(tflite.ConcatenationOptions)
    require(options.FusedActivationFunction() == 0, "has a fused activation; add it as a layer.")
    inputs = tuple(node.input(position) for position in range(node.input_count))
    shape = node.output.shape
    axis = range(len(shape))[options.Axis()]
    for tensor in inputs:
        node.expect_same_quantization(tensor)
        fits = tensor.shape[:axis] == shape[:axis] and tensor.shape[axis + 1 :] == shape[axis + 1 :]
        require(fits, "joins tensors whose shapes do not match.")
    node.expect_shape((sum(tensor.size for tensor in inputs),))
    return Concatenation(node.name, inputs, node.output, node.limits(), math.prod(shape[:axis]))
