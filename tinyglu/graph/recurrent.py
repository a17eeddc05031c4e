"""Two operators of our own, for `cnn-lstm`: a bidirectional LSTM and softmax attention.

Their tables are constants in the file, so no float function decides a result.
"""

from dataclasses import dataclass

import numpy as np

from tinyglu.base.arrays import Floats, Int64
from tinyglu.graph.fixed_point import quantize_multiplier, rescale
from tinyglu.graph.graph import FULL_RANGE, Layer
from tinyglu.graph.limits import CHANNELS, PASSES, require
from tinyglu.graph.node import Node

LSTM, ATTENTION = "TINYGLU_BILSTM", "TINYGLU_ATTENTION"
GATE_BITS = 12
"""Gates and cell state are in Q12; the hidden state and the sigmoid's values in Q15."""
MAX_UNITS, MAX_STEPS = 64, 256
_SCORE_BITS = 5
_GATE_LIMIT, _CELL_LIMIT = 2**15 - 1, 2**20


def sigmoid_table() -> Floats:
    """In Q15, at 257 points from -8 to 8."""
    table: Floats = 2**15 / (1 + np.exp(-np.linspace(-8, 8, 257)))
    return table


def exp_table() -> Floats:
    """In Q15, for each distance of a score below the greatest."""
    table: Floats = 2**15 * np.exp(-np.arange(256) / 2**_SCORE_BITS)
    return table


@dataclass(frozen=True, eq=False)
class Lstm(Layer):
    """Rows count by direction, then by gate (input, forget, candidate, output), then by unit."""

    kernel: Int64
    feedback: Int64
    rows: Int64
    """For each: the bias, then a multiplier and a shift for the kernel and for the feedback."""
    sigmoid_q15: Int64
    multiplier: int
    shift: int

    @property
    def macs(self) -> int:
        return self.output.shape[1] * (self.kernel.size + self.feedback.size)

    def compute(self, *values: Int64) -> Int64:
        units = self.feedback.shape[1]
        x = values[0].reshape(len(values[0]), -1, self.kernel.shape[1]) - self.inputs[0].zero_point
        driven = self.rows[:, 0] + rescale(x @ self.kernel.T, self.rows[:, 1], self.rows[:, 2])
        out = np.empty((*x.shape[:2], 2, units), np.int64)
        for direction in (0, 1):
            own = slice(4 * units * direction, 4 * units * (direction + 1))
            hidden = cell = np.zeros((len(x), units), np.int64)
            for step in range(x.shape[1])[:: 1 - 2 * direction]:
                fed = rescale(hidden @ self.feedback[own].T, self.rows[own, 3], self.rows[own, 4])
                i, f, g, o = np.split(driven[:, step, own] + fed, 4, axis=1)
                cell = (
                    self._sigmoid(f) * cell + (self._sigmoid(i) * self._tanh(g) >> 3) + 2**14
                ) >> 15
                cell = np.clip(cell, -_CELL_LIMIT, _CELL_LIMIT)
                hidden = (self._sigmoid(o) * self._tanh(cell) + 2**14) >> 15
                out[:, step, direction] = rescale(hidden, self.multiplier, self.shift)
        return out + self.output.zero_point

    def _sigmoid(self, x_q12: Int64) -> Int64:
        index, rest = np.divmod(np.clip(x_q12, -_GATE_LIMIT, _GATE_LIMIT) + 2**15, 256)
        low, high = self.sigmoid_q15[index], self.sigmoid_q15[index + 1]
        value: Int64 = low + ((high - low) * rest + 128 >> 8)
        return value

    def _tanh(self, x_q12: Int64) -> Int64:
        return 2 * self._sigmoid(2 * x_q12) - 2**15


@dataclass(frozen=True, eq=False)
class Attention(Layer):
    """The mean of the steps, each weighted by the softmax of its score."""

    weights: Int64
    exp_q15: Int64
    score_multiplier: int
    score_shift: int
    multiplier: int
    shift: int

    def compute(self, *values: Int64) -> Int64:
        x = values[0].reshape(len(values[0]), -1, len(self.weights))
        scores = rescale(x @ self.weights, self.score_multiplier, self.score_shift)
        shares = self.exp_q15[np.minimum(scores.max(axis=1, keepdims=True) - scores, 255)]
        sums = (shares[:, :, None] * x).sum(axis=1)
        mean_q6 = np.sign(sums) * (np.abs(sums) // (shares.sum(axis=1, keepdims=True) >> 6))
        return rescale(mean_q6, self.multiplier, self.shift) + self.output.zero_point


def read_lstm(node: Node) -> Lstm:
    source = node.input()
    (kernel, stored), (feedback, stored_feedback) = (
        node.constant(1, "int8"),
        node.constant(2, "int8"),
    )
    bias, table = node.constant(3, "int32")[0], _table(node, 4, 257)
    units, steps = feedback.shape[1], source.size // source.shape[-1]
    shapes = (
        kernel.shape,
        feedback.shape,
        bias.shape,
        stored.scales.shape,
        stored_feedback.scales.shape,
    )
    gates = 8 * units
    expected = (gates, source.shape[-1]), (gates, units), (gates,), (gates,), (gates,)
    require(shapes == expected, "has the wrong shapes.")
    output = node.output((1, steps, 2 * units))
    require(units <= MAX_UNITS and source.shape[-1] <= 4096, f"has more than {MAX_UNITS} units.")
    node.budget.spend(steps, PASSES)
    node.budget.spend(gates, CHANNELS)
    reals = (
        source.scale * stored.scales * 2**GATE_BITS,
        stored_feedback.scales * 2 ** (GATE_BITS - 15),
    )
    reach = np.abs(bias) + 255 * np.abs(kernel).sum(axis=1) * reals[0] + 2**22 * units * reals[1]
    require(
        (np.minimum(*reals) >= 0).all() and (reach < 2**28).all(), "has scales that are not valid."
    )
    rows = np.column_stack(
        [bias, *([quantize_multiplier(real) for real in part] for part in reals)]
    )
    scaling = _small(2**-15 / output.scale)
    return Lstm(node.name, (source,), output, FULL_RANGE, kernel, feedback, rows, table, *scaling)


def read_attention(node: Node) -> Attention:
    source = node.input()
    weights, stored = node.constant(1, "int8")
    table = _table(node, 2, 256)
    require(
        source.shape[-1] == weights.size <= 2 * MAX_UNITS,
        "has the wrong shapes.",
    )
    require(source.size // weights.size <= MAX_STEPS, f"has more than {MAX_STEPS} steps.")
    require(
        source.zero_point == 0 and table[0] == 2**15,
        "has a zero point or a table that is not valid.",
    )
    score = _small(source.scale * stored.scales[0] * 2**_SCORE_BITS)
    output = node.output((1, weights.size))
    scaling = _small(source.scale / output.scale / 64)
    return Attention(
        node.name, (source,), output, FULL_RANGE, weights.ravel(), table, *score, *scaling
    )


def _table(node: Node, position: int, length: int) -> Int64:
    table = node.constant(position, "int32")[0]
    require(
        table.shape == (length,) and 0 <= table.min() <= table.max() <= 2**15, "has a wrong table."
    )
    return table


def _small(real: float) -> tuple[int, int]:
    require(0 <= real < 256, "has scales that are not valid.")
    return quantize_multiplier(real)
