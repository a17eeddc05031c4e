"""SOFTMAX, and the functions of one value, which become tables of 256 entries."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import transcendental
from tinyglu.graph.fixed_point import (
    INT32_MAX,
    multiply_q31,
    quantize_multiplier,
    rescale,
    shift_right,
)
from tinyglu.graph.graph import Layer
from tinyglu.graph.node import Node, require

_SUM_BITS = 12


@dataclass(frozen=True, eq=False)
class Lookup(Layer):
    table: Int64
    """The output for each input from -128 to 127."""

    def compute(self, *values: Int64) -> Int64:
        return self.table[values[0] + 128]


@dataclass(frozen=True, eq=False)
class Softmax(Layer):
    exp_q31: Int64
    """The exponential of each distance, 0 to 255, below a row's greatest value."""

    def compute(self, *values: Int64) -> Int64:
        exp = self.exp_q31[values[0].max(axis=-1, keepdims=True) - values[0]]
        total = shift_right(exp, _SUM_BITS).sum(axis=-1, keepdims=True)
        bits = np.frexp(total)[1].astype(np.int64)
        reciprocal = transcendental.one_over_one_plus((total << (32 - bits)) - 2**31)
        return shift_right(multiply_q31(reciprocal, exp), bits + _SUM_BITS - 9) - 128


def read_softmax(node: Node) -> Softmax:
    source = node.input()
    node.expect_shape(source.shape)
    require(node.output.zero_point == -128, "has an output zero point other than -128.")
    require(source.shape[-1] < 2**_SUM_BITS, f"has {2**_SUM_BITS} classes or more.")
    real = min(node.options(tflite.SoftmaxOptions).Beta() * source.scale * 2**26, INT32_MAX)
    require(real > 1, "has an input scale or a beta that is too small.")
    multiplier, shift = quantize_multiplier(real)
    below = -np.arange(256)
    within = -below <= (31 << 26) >> shift
    exp = transcendental.exp_negative(rescale(below * within, multiplier, shift), 5) * within
    return Softmax(node.name, (source,), node.output, node.limits(), exp)


def read_logistic(node: Node) -> Lookup:
    require(node.output.zero_point == -128, "has an output zero point other than -128.")
    return _saturating(node, lambda q27: shift_right(transcendental.logistic(q27), 23) - 128)


def read_tanh(node: Node) -> Lookup:
    return _saturating(node, lambda q27: shift_right(transcendental.tanh(q27), 24))


def read_quantize(node: Node) -> Lookup:
    return _lookup(node, _requantized(node, node.input().scale / node.output.scale))


def read_relu(node: Node) -> Lookup:
    # TFLite Micro divides the two scales in float32 here.
    real = float(np.float32(min(node.input().scale / node.output.scale, 2**30)))
    return _lookup(node, np.maximum(_requantized(node, real), node.output.zero_point))


def _centred(node: Node) -> Int64:
    return np.arange(-128, 128) - node.input().zero_point


def _requantized(node: Node, real: float) -> Int64:
    require(real < 2**22, "has an output scale far too fine for its input.")
    return rescale(_centred(node), *quantize_multiplier(real)) + node.output.zero_point


def _saturating(node: Node, function: Callable[[Int64], Int64]) -> Lookup:
    multiplier, shift = quantize_multiplier(node.input().scale * 2**27)
    require(0 <= shift <= 31, "has an input scale that is not valid.")
    centred = _centred(node)
    radius = (15 << 27) >> shift
    inner = function(rescale(centred * (np.abs(centred) < radius), multiplier, shift))
    return _lookup(node, np.select([centred <= -radius, centred >= radius], [-128, 127], inner))


def _lookup(node: Node, table: Int64) -> Lookup:
    node.expect_shape(node.input().shape)
    return Lookup(node.name, (node.input(),), node.output, node.limits(), np.clip(table, -128, 127))
