"""SOFTMAX, LOG_SOFTMAX and L2_NORMALIZATION, which scale each row by a sum over it."""

from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import transcendental
from tinyglu.graph.fixed_point import (
    INT32_MAX,
    bit_length,
    multiply_q31,
    quantize_multiplier,
    rescale,
    shift_right,
)
from tinyglu.graph.graph import FULL_RANGE, Layer, Tensor
from tinyglu.graph.limits import require
from tinyglu.graph.node import Node

_SUM_BITS = 12
_FAR_Q26 = 17 << 26


@dataclass(frozen=True, eq=False)
class Softmax(Layer):
    exp_q31: Int64
    """The exponential of each distance, 0 to 255, below a row's greatest value."""

    def compute(self, *values: Int64) -> Int64:
        exp = self.exp_q31[values[0].max(axis=-1, keepdims=True) - values[0]]
        total = shift_right(exp, _SUM_BITS).sum(axis=-1, keepdims=True)
        bits = bit_length(total)
        reciprocal = transcendental.one_over_one_plus((total << (32 - bits)) - 2**31)
        return shift_right(multiply_q31(reciprocal, exp), bits + _SUM_BITS - 9) - 128


@dataclass(frozen=True, eq=False)
class LogSoftmax(Softmax):
    """Its output has steps of 1/16 below a zero point of 127, so all under -16 is alike."""

    distances_q26: Int64
    """Each distance as a real number, up to `_FAR_Q26`."""

    def compute(self, *values: Int64) -> Int64:
        below = values[0].max(axis=-1, keepdims=True) - values[0]
        total = shift_right(self.exp_q31[below], _SUM_BITS).sum(axis=-1, keepdims=True)
        return shift_right(-self.distances_q26[below] - transcendental.logarithm(total), 22) + 127


@dataclass(frozen=True, eq=False)
class UnitLength(Layer):
    def compute(self, *values: Int64) -> Int64:
        centred = values[0] - self.inputs[0].zero_point
        multipliers, shifts = transcendental.inverse_root((centred**2).sum(axis=-1, keepdims=True))
        return rescale(centred, multipliers, shifts + 7)


def read_softmax(node: Node) -> Softmax:
    source = node.input()
    output = node.output(source.shape)
    require(output.zero_point == -128, "has an output zero point other than -128.")
    exp, _ = _tables(source, node.options(tflite.SoftmaxOptions).Beta())
    return Softmax(node.name, (source,), output, FULL_RANGE, exp)


def read_log_softmax(node: Node) -> LogSoftmax:
    source = node.input()
    output = node.output(source.shape)
    require(output.zero_point == 127, "has an output zero point other than 127.")
    return LogSoftmax(node.name, (source,), output, FULL_RANGE, *_tables(source, 1))


def _tables(source: Tensor, beta: float) -> tuple[Int64, Int64]:
    """For each distance below a row's greatest value: its exponential, and itself in Q26."""
    require(source.shape[-1] < 2**_SUM_BITS, f"has {2**_SUM_BITS} classes or more.")
    real = min(beta * source.scale * 2**26, INT32_MAX)
    require(real > 1, "has an input scale or a beta that is too small.")
    multiplier, shift = quantize_multiplier(real)
    below = -np.arange(256)
    within = -below <= (31 << 26) >> shift
    scaled = rescale(below * within, multiplier, shift)
    distances = np.where(within, np.minimum(-scaled, _FAR_Q26), _FAR_Q26)
    return transcendental.exp_negative(scaled, 5) * within, distances


def read_l2_normalization(node: Node) -> UnitLength:
    source = node.input()
    require(source.shape[-1] <= 2**15, f"has rows of over {2**15:,} values.")
    return UnitLength(node.name, (source,), node.output(source.shape), FULL_RANGE)
