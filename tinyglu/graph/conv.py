"""CONV_2D, DEPTHWISE_CONV_2D, and FULLY_CONNECTED as a convolution with one tap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import tflite
from numpy.typing import NDArray

from tinyglu.base.arrays import Floats, Int8, Int64
from tinyglu.graph import limits
from tinyglu.graph.fixed_point import quantize_multiplier, rescale, wrap
from tinyglu.graph.graph import Layer
from tinyglu.graph.node import Node, Stored, require
from tinyglu.graph.sliding import Axis, read_axes, under_taps


@dataclass(frozen=True, eq=False)
class Conv(Layer):
    rows: Axis
    columns: Axis
    weights: Int8
    """By output channel, row tap, column tap and input channel (one, if depthwise)."""
    bias: Int64
    multipliers: Int64
    shifts: Int64
    depthwise: bool

    @property
    def in_channels(self) -> int:
        return self.inputs[0].size // (self.rows.size * self.columns.size)

    @property
    def out_channels(self) -> int:
        return len(self.weights)

    @property
    def macs(self) -> int:
        return self.rows.outputs * self.columns.outputs * self.weights.size

    @property
    def largest_size(self) -> int:
        padded = self.rows.padded_size * self.columns.padded_size * self.in_channels
        return max(padded, self.output.size)

    @cached_property
    def _by_tap(self) -> NDArray[np.floating]:
        # Floats are exact while every sum fits their mantissa, and BLAS is far faster on them.
        taps = self.weights.reshape(self.out_channels, -1, self.weights.shape[3]).transpose(1, 2, 0)
        largest = 255 * np.abs(taps.astype(np.int16)).sum(axis=1).max()
        return np.ascontiguousarray(taps, np.float32 if largest < 2**24 else np.float64)

    def compute(self, *values: Int64) -> Int64:
        centred = values[0] - self.inputs[0].zero_point
        total = self.bias
        patches = under_taps(centred, self.rows, self.columns, 0)
        for patch, weights in zip(patches, self._by_tap, strict=True):
            flat = patch.astype(weights.dtype).reshape(-1, self.in_channels)
            if self.depthwise:
                product = np.repeat(flat, self.out_channels // self.in_channels, axis=1) * weights
            else:
                product = flat @ weights
            total = total + product.astype(np.int64)
        return self.requantize(total)

    def requantize(self, sums: Int64) -> Int64:
        """Sums, with output channels last, as outputs before `limits`."""
        return rescale(wrap(sums), self.multipliers, self.shifts) + self.output.zero_point


def read_conv(node: Node) -> Conv:
    options = node.options(tflite.Conv2DOptions)
    weights, stored = node.weights(1)
    axes = read_axes(node, options, (weights.shape[1], weights.shape[2]))
    require(
        weights.ndim == 4 and weights.shape[3] == node.input().shape[3],
        "is a grouped convolution. Use groups=1, or a depthwise convolution.",
    )
    scales = node.input().scale * stored.scales
    return _conv(node, options.FusedActivationFunction(), axes, weights, stored, scales)


def read_depthwise(node: Node) -> Conv:
    options = node.options(tflite.DepthwiseConv2DOptions)
    weights, stored = node.weights(1)
    axes = read_axes(node, options, (weights.shape[1], weights.shape[2]))
    require(
        weights.shape[0] == 1 and weights.shape[3] % node.input().shape[3] == 0,
        "has weights that do not match its input.",
    )
    scales = node.input().scale * stored.scales
    activation = options.FusedActivationFunction()
    return _conv(node, activation, axes, weights.transpose(3, 1, 2, 0), stored, scales, True)


def read_fully_connected(node: Node) -> Conv:
    options = node.options(tflite.FullyConnectedOptions)
    weights, stored = node.weights(1)
    require(options.WeightsFormat() == 0, "has shuffled weights. Convert with the defaults.")
    count, rest = divmod(node.input().size, weights.shape[1])
    require(weights.ndim == 2 and rest == 0, "has weights that do not match its input.")
    scales = node.input().scale * stored.scales
    if len(scales) == 1:  # here alone, TFLite Micro multiplies the two scales in float32
        scales = scales.astype(np.float32).astype(np.float64)
    axes = Axis(1, 1), Axis(count, count)
    activation = options.FusedActivationFunction()
    return _conv(node, activation, axes, weights[:, None, None], stored, scales)


def _conv(
    node: Node,
    activation: int,
    axes: tuple[Axis, Axis],
    weights: Int8,
    stored: Stored,
    product_scales: Floats,
    depthwise: bool = False,
) -> Conv:
    channels = len(weights)
    node.budget.spend(channels, limits.CHANNELS)
    node.expect_shape((1, axes[0].outputs, axes[1].outputs, channels))
    require(not stored.zero_points.any(), "has weights with a zero point. Quantize symmetrically.")
    require(len(product_scales) in (1, channels), "has neither one weight scale nor one a channel.")
    reals = np.broadcast_to(product_scales / node.output.scale, channels)
    require(((reals >= 0) & (reals < 2**30)).all(), "has a weight scale that is not valid.")
    bias = (
        node.constant(2, "int32")[0].ravel() if node.has_input(2) else np.zeros(channels, np.int64)
    )
    require(len(bias) == channels, "has a bias that does not match its weights.")
    multipliers, shifts = np.array([quantize_multiplier(real) for real in reals], np.int64).T
    return Conv(
        node.name,
        (node.input(),),
        node.output,
        node.limits(activation),
        *axes,
        weights=np.ascontiguousarray(weights, np.int8),
        bias=bias,
        multipliers=multipliers,
        shifts=shifts,
        depthwise=depthwise,
    )
