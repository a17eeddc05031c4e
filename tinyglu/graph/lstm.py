"""UNIDIRECTIONAL_SEQUENCE_LSTM. Its state starts from zero in every inference."""

import math
from dataclasses import dataclass

import numpy as np
import tflite

from tinyglu.base.arrays import Int8, Int64
from tinyglu.graph import advice, limits
from tinyglu.graph.conv import bias_of
from tinyglu.graph.file import Stored
from tinyglu.graph.fixed_point import quantize_multiplier, rescale, shift_right, wrap
from tinyglu.graph.graph import FULL_RANGE, Layer, Tensor
from tinyglu.graph.limits import require
from tinyglu.graph.moves import move, moved, places_of
from tinyglu.graph.node import Node, helper
from tinyglu.graph.values import tensor_like

_GATE_BITS = 12
_KERNELS, _FEEDBACK, _BIASES, _HIDDEN, _CELL = 1, 5, 12, 18, 19
"""Places among the operator's inputs. The first three are each the first of four."""
_VARIANTS = (9, 10, 11, 16, 17, 20, 21, 22, 23)


def _sigmoid_table() -> Int64:
    """In Q16 at steps of 1/24, each raised by half of what the chord to the next one loses."""
    points = 2**16 / (1 + np.exp(-np.arange(513) / 48))
    sag = points[1::2] - (points[:-1:2] + points[2::2]) / 2
    return np.append(np.rint(points[:-1:2] + sag / 2)[:-1], 2**16 - 1).astype(np.int64)


SIGMOID_Q16 = _sigmoid_table()


@dataclass(frozen=True, eq=False)
class SequenceLstm(Layer):
    """Takes (batch, steps, inputs). Gates count as input, forget, candidate, output."""

    kernel: Int8
    feedback: Int8
    """Both by gate, unit, and what they multiply."""
    bias: Int64
    kernel_scaling: Int64
    feedback_scaling: Int64
    """For each gate, a multiplier and a shift."""
    cell_bits: int
    """Below the point of the cell state."""
    cell_limits: tuple[int, int]
    hidden_zero_point: int
    multiplier: int
    shift: int

    @property
    def units(self) -> int:
        return self.output.shape[2]

    @property
    def macs(self) -> int:
        return self.output.size // self.units * (self.kernel.size + self.feedback.size)

    def compute(self, *values: Int64) -> Int64:
        x = values[0].reshape(-1, *self.inputs[0].shape[1:]) - self.inputs[0].zero_point
        kernel, feedback = (
            weights.reshape(4 * self.units, -1).T.astype(np.float64)
            for weights in (self.kernel, self.feedback)
        )

        def gates(sums: Int64, scaling: Int64) -> Int64:
            return _int16(rescale(wrap(sums), scaling[:, :1], scaling[:, 1:]))

        def products(rows: Int64, weights: np.ndarray) -> Int64:
            return np.asarray(rows @ weights, np.int64).reshape(len(rows), 4, -1)

        hidden = cell = np.zeros((len(x), self.units), np.int64)
        out = np.empty((*x.shape[:2], self.units), np.int64)
        for step in range(x.shape[1]):
            driven = gates(products(x[:, step], kernel) + self.bias, self.kernel_scaling)
            fed = gates(products(hidden, feedback), self.feedback_scaling)
            i, f, g, o = _int16(driven + fed).swapaxes(0, 1)
            kept = _halved_twice(_sigmoid(f) * cell, 15)
            fresh = _halved_twice(_sigmoid(i) * _tanh(g, _GATE_BITS), 30 - self.cell_bits)
            cell = np.clip(kept + fresh, *self.cell_limits)
            raw = rescale(_tanh(cell, self.cell_bits) * _sigmoid(o), self.multiplier, self.shift)
            out[:, step] = np.clip(raw + self.hidden_zero_point, -128, 127)
            hidden = out[:, step] - self.hidden_zero_point
        return out


def _int16(values: Int64) -> Int64:
    return np.clip(values, -(2**15), 2**15 - 1)


def _halved_twice(values: Int64, bits: int) -> Int64:
    """Division by 2^bits, with the two roundings of `rescale`."""
    return _int16(shift_right((values + 1) >> 1, bits - 1))


def _interpolated(place: Int64, bits: int, beyond: int) -> Int64:
    index, rest = np.divmod(np.abs(place), 2**bits)
    low, high = (SIGMOID_Q16[np.minimum(index + n, 255)] for n in (0, 1))
    return np.where(index < 255, (low << bits) + rest * (high - low), beyond)


def _sigmoid(x_q12: Int64) -> Int64:
    upper = _interpolated(3 * x_q12, 9, 0x7FFF << 10)
    return np.where(x_q12 >= 0, upper + 2**9, 2**25 - upper + 2**9 - 1) >> 10


def _tanh(x: Int64, bits: int) -> Int64:
    extra = bits - _GATE_BITS
    place = (3 * x + (1 << extra >> 1)) >> extra if extra > 0 else 3 * x << -extra
    upper = _interpolated(place, 8, 0xFFFF << 8) - 2**23
    return np.where(place >= 0, upper + 2**7, 2**7 - 1 - upper) >> 8


def read_sequence_lstm(node: Node) -> Tensor:
    options, source = node.options(tflite.UnidirectionalSequenceLSTMOptions), node.input()
    require(
        node.has_input(_KERNELS)
        and not any(map(node.has_input, _VARIANTS))
        and options.FusedActivationFunction() == tflite.ActivationFunctionType.TANH,
        "has peepholes, a projection, layer normalization, coupled gates or no tanh.",
        advice.LOOP,
    )
    if options.TimeMajor():
        source = moved(node, source, lambda array: array.swapaxes(0, 1))
    (batch, steps, depth), units = source.shape, node.value(_KERNELS).shape[0]
    node.budget.spend(steps, limits.PASSES)
    hidden, cell = tensor_like(_state(node, _HIDDEN), (units,)), _state(node, _CELL)
    cell_bits = round(-math.log2(cell.scales[0]))
    require(
        cell.type == "int16" and cell.scales[0] == 2.0**-cell_bits and 0 <= cell_bits <= 28,
        "has a cell state that is not int16 with a power of two as its scale.",
        advice.TO_INT8,
    )
    clip = int(min(options.CellClip() * 2**cell_bits, 2**15 - 1))
    kernel, kernel_scaling = _gates(node, _KERNELS, source, (units, depth))
    feedback, feedback_scaling = _gates(node, _FEEDBACK, hidden, (units, units))
    require(hidden.scale > 2**-30, "has scales that are not valid.")
    output = node.output((steps, batch, units) if options.TimeMajor() else (batch, steps, units))
    layer = SequenceLstm(
        node.name,
        (source,),
        helper(output, (batch, steps, units)) if options.TimeMajor() else output,
        FULL_RANGE,
        kernel,
        feedback,
        np.array([bias_of(node, _BIASES + gate, units) for gate in range(4)]),
        kernel_scaling,
        feedback_scaling,
        cell_bits,
        (-clip, clip) if options.CellClip() > 0 else (-(2**15), 2**15 - 1),
        hidden.zero_point,
        *quantize_multiplier(2**-30 / hidden.scale),
    )
    result = node.add(layer)
    if options.TimeMajor():
        return move(node.draft, node.name, result, places_of(result.shape).swapaxes(0, 1), output)
    return result


def _state(node: Node, position: int) -> Stored:
    stored = node.stored_input(position)
    require(stored.is_variable and len(stored.scales), "is given its first state.", advice.LOOP)
    return stored


def _gates(node: Node, first: int, source: Tensor, shape: tuple[int, int]) -> tuple[Int8, Int64]:
    matrices, scalings = [], []
    for position in range(first, first + 4):
        weights, stored = node.weights(position)
        require(weights.shape == shape, "has weights that do not match its input.")
        require(
            len(stored.scales) == 1 and not stored.zero_points.any(),
            "has weights with a zero point or with several scales.",
            advice.LOOP,
        )
        real = source.scale * stored.scales[0] * 2**_GATE_BITS
        require(0 <= real < 2**30, "has scales that are not valid.")
        matrices.append(weights)
        scalings.append(quantize_multiplier(real))
    return np.array(matrices), np.array(scalings, np.int64)
