"""The int8 functions of one value, which become tables of 256 entries."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import tflite

from tinyglu.base.arrays import Int64
from tinyglu.graph import transcendental
from tinyglu.graph.fixed_point import (
    dequantize,
    quantize,
    quantize_multiplier,
    rescale,
    saturate,
    shift_right,
)
from tinyglu.graph.graph import FULL_RANGE, Layer, Tensor
from tinyglu.graph.limits import require
from tinyglu.graph.node import Node, Reader, limits_of
from tinyglu.graph.values import EVERY_INT8

Table = Callable[[Node, Tensor, Tensor], Int64]
"""From the operator, its input and its output: the result for each input from -128."""


@dataclass(frozen=True, eq=False)
class Lookup(Layer):
    table: Int64
    """The output for each input from -128 to 127."""

    def compute(self, *values: Int64) -> Int64:
        return self.table[values[0] + 128]


def tabled(table: Table) -> Reader:
    def read(node: Node) -> Lookup:
        source = node.input()
        output = node.output(source.shape)
        entries = np.clip(table(node, source, output), -128, 127)
        return Lookup(node.name, (source,), output, FULL_RANGE, entries)

    return read


def requantized(node: Node, source: Tensor, output: Tensor) -> Int64:
    return _scaled(_centred(source), source.scale / output.scale) + output.zero_point


def logistic(node: Node, source: Tensor, output: Tensor) -> Int64:
    require(output.zero_point == -128, "has an output zero point other than -128.")
    return _saturating(source.scale, source.zero_point, transcendental.logistic, 23, -128)


def tanh(node: Node, source: Tensor, output: Tensor) -> Int64:
    return _saturating(source.scale, source.zero_point, transcendental.tanh, 24, 0)


def relu(node: Node, source: Tensor, output: Tensor) -> Int64:
    return np.maximum(_in_float32(source, output), output.zero_point)


def relu6(node: Node, source: Tensor, output: Tensor) -> Int64:
    """TFLite Micro only clamps, whatever the output's scale."""
    return np.clip(EVERY_INT8, *quantize([0, 6], source.scale, source.zero_point))


def relu_n1_to_1(node: Node, source: Tensor, output: Tensor) -> Int64:
    limits = limits_of(output, tflite.ActivationFunctionType.RELU_N1_TO_1)
    return np.clip(_in_float32(source, output), *limits)


def relu_0_to_1(node: Node, source: Tensor, output: Tensor) -> Int64:
    return np.maximum(relu_n1_to_1(node, source, output), output.zero_point)


def leaky_relu(node: Node, source: Tensor, output: Tensor) -> Int64:
    alpha, centred = node.options(tflite.LeakyReluOptions).Alpha(), _centred(source)
    slope = source.scale * alpha / output.scale
    below = _scaled(centred, abs(slope)) * (-1 if slope < 0 else 1)
    above = _scaled(centred, source.scale / output.scale)
    return np.where(centred < 0, below, above) + output.zero_point


def absolute(node: Node, source: Tensor, output: Tensor) -> Int64:
    return _scaled(np.abs(_centred(source)), source.scale / output.scale) + output.zero_point


def hard_swish(node: Node, source: Tensor, output: Tensor) -> Int64:
    """In 16 bits: x on the output's scale, times a ramp from 0 at -3 to 1 at 3."""
    fine_scale, fine = source.scale / 128, _centred(source) << 7

    def scaling(scale: float) -> tuple[int, int]:
        real = fine_scale / scale
        require(real < 2**30, "has scales that are not valid.")
        multiplier, shift = quantize_multiplier(real)
        return min((multiplier + 2**15) >> 16, 2**15 - 1), shift

    def raised(values: Int64, bits: int) -> Int64:
        return np.asarray(np.clip(values << max(bits, 0), -(2**15), 2**15 - 1))

    (multiplier, shift), (ramp_multiplier, ramp_shift) = scaling(output.scale), scaling(3 / 2**15)
    require(shift <= 0, "has an output scale far too fine for its input.")
    ramp = (raised(fine, ramp_shift - 1) * ramp_multiplier + 2**14) >> 15
    ramp = raised(ramp, 1) if ramp_shift > 0 else shift_right(ramp, -ramp_shift)
    product = ((ramp + 2**15) >> 1) * ((fine * multiplier + 2**14) >> 15)
    return shift_right(np.sign(product) * (np.abs(product) >> 15), -shift) + output.zero_point


def rsqrt(node: Node, source: Tensor, output: Tensor) -> Int64:
    """Below zero, where TFLite Micro stops with an error, it gives what it gives at zero."""
    real = 1 / (math.sqrt(source.scale) * output.scale)
    require(2**-11 < real < 2**30, "has scales that are not valid.")
    multiplier, shift = quantize_multiplier(real)
    roots, shifts = transcendental.inverse_root(np.maximum(_centred(source), 1))
    result = rescale(rescale(1, roots, shifts + 20), multiplier, shift - 20) + output.zero_point
    return np.where(_centred(source) > 0, result, 127)


def sqrt(node: Node, source: Tensor, output: Tensor) -> Int64:
    """Rounded down, as LiteRT does. Below zero, where that stops with an error, it gives zero."""
    roots = np.sqrt(np.maximum(dequantize(EVERY_INT8, source.scale, source.zero_point), 0))
    return saturate(np.trunc(roots / np.float32(output.scale)), output.zero_point)


def _centred(source: Tensor) -> Int64:
    return EVERY_INT8 - source.zero_point


def _in_float32(source: Tensor, output: Tensor) -> Int64:
    """The input on the output's scale, where the ratio of the two is a float32; see `weighted`."""
    ratio = float(np.float32(source.scale / output.scale))
    return _scaled(_centred(source), ratio) + output.zero_point


def _scaled(values: Int64, real: float) -> Int64:
    require(real < 2**30, "has an output scale far too fine for its input.")
    return rescale(values, *quantize_multiplier(real))


@lru_cache(1024)  # the gates of a recurrent layer repeat their scales
def _saturating(
    scale: float, zero_point: int, function: Callable[[Int64], Int64], bits: int, offset: int
) -> Int64:
    """`function` goes from Q27 to Q31, of which the last `bits` are rounded away."""
    multiplier, shift = quantize_multiplier(scale * 2**27)
    require(0 <= shift <= 62, "has an input scale that is not valid.")
    centred = EVERY_INT8 - zero_point
    radius = (15 << 27) >> shift
    inner = function(rescale(centred * (np.abs(centred) < radius), multiplier, shift))
    return np.select(
        [centred <= -radius, centred >= radius], [-128, 127], shift_right(inner, bits) + offset
    )
