"""SOFTMAX and L2_NORMALIZATION, which scale each row by a sum over it."""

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
from tinyglu.graph.graph import FULL_RANGE, Layer
from tinyglu.graph.limits import require
from tinyglu.graph.node import Node

_SUM_BITS = 12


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
    require(source.shape[-1] < 2**_SUM_BITS, f"has {2**_SUM_BITS} classes or more.")
    real = min(node.options(tflite.SoftmaxOptions).Beta() * source.scale * 2**26, INT32_MAX)
    require(real > 1, "has an input scale or a beta that is too small.")
    multiplier, shift = quantize_multiplier(real)
    below = -np.arange(256)
    within = -below <= (31 << 26) >> shift
    exp = transcendental.exp_negative(rescale(below * within, multiplier, shift), 5) * within
    return Softmax(node.name, (source,), output, FULL_RANGE, exp)


def read_l2_normalization(node: Node) -> UnitLength:
    source = node.input()
    require(source.shape[-1] <= 2**15, f"has rows of over {2**15:,} values.")
    return UnitLength(node.name, (source,), node.output(source.shape), FULL_RANGE)
