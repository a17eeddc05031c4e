"""Rewrites of the graph that leave every output as it was."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tinyglu.base.arrays import Int64
from tinyglu.graph.conv import Conv
from tinyglu.graph.elementwise import Add
from tinyglu.graph.graph import Graph, Layer, Tensor
from tinyglu.graph.pooling import Mean, Pool
from tinyglu.graph.shaping import Reshape


@dataclass(frozen=True)
class Dataflow:
    """The layers that have work to do, and where each tensor's values are kept."""

    layers: tuple[Layer, ...]
    aliases: dict[Tensor, Tensor]
    readers: Counter[Tensor]

    def home(self, tensor: Tensor) -> Tensor:
        return self.aliases.get(tensor, tensor)

    def only_reader(self, tensor: Tensor) -> Layer | None:
        if self.readers[tensor] != 1:
            return None
        return next((x for x in self.layers if tensor in map(self.home, x.inputs)), None)


def dataflow(graph: Graph) -> Dataflow:
    """Drop the layers whose results nothing reads, and turn reshapes into aliases."""
    needed, live = {graph.output}, []
    for layer in reversed(graph.layers):
        if layer.output in needed:
            needed.update(layer.inputs)
            live.append(layer)
    aliases: dict[Tensor, Tensor] = {}
    layers: list[Layer] = []
    for layer in reversed(live):
        source = aliases.get(layer.inputs[0], layer.inputs[0])
        if isinstance(layer, Reshape) and source.data is None and (layers or layer is not live[0]):
            aliases[layer.output] = source
        else:
            layers.append(settle_constant_channels(layer) if isinstance(layer, Conv) else layer)
    read = [tensor for layer in layers for tensor in layer.inputs] + [graph.output]
    return Dataflow(tuple(layers), aliases, Counter(aliases.get(t, t) for t in read))


def sum_bounds(conv: Conv) -> tuple[Int64, Int64]:
    """The least and greatest sum, bias included, that any input can give each channel."""
    flat = conv.weights.reshape(conv.out_channels, -1)
    positive = np.maximum(flat, 0).sum(axis=1, dtype=np.int64)
    negative = np.minimum(flat, 0).sum(axis=1, dtype=np.int64)
    low, high = -128 - conv.inputs[0].zero_point, 127 - conv.inputs[0].zero_point
    return (
        conv.bias + positive * low + negative * high,
        conv.bias + positive * high + negative * low,
    )


def settle_constant_channels(conv: Conv) -> Conv:
    """Give the channels whose output no input can change plain parameters and no weights.

    Converters leave dead channels with vanishing scales and huge biases, which would keep the
    whole layer from the quick requantization.
    """
    least, greatest = sum_bounds(conv)
    low, high = (np.clip(conv.requantize(sums), *conv.limits) for sums in (least, greatest))
    reach = np.maximum(-least, greatest) * 2.0 ** np.maximum(conv.shifts, 0)
    constant = (low == high) & (reach < 2**31)
    if not constant.any():
        return conv
    return replace(
        conv,
        weights=np.where(constant[:, None, None, None], np.int8(0), conv.weights),
        bias=np.where(constant, 4 * (low - conv.output.zero_point), conv.bias),
        multipliers=np.where(constant, 2**30, conv.multipliers),
        shifts=np.where(constant, -1, conv.shifts),
    )


@dataclass(frozen=True)
class LinearAdd:
    """An ADD as `(own * a + other * b + offset) >> bits`, before its limits."""

    own: int
    other: int
    offset: int
    bits: int


def linear_add(add: Add, own: int) -> LinearAdd | None:
    """A linear form that equals the ADD on all 65,536 pairs, if one lies close by.

    `own` says which input is `a`.
    """
    values = np.arange(-128, 128)
    a, b = values[:, None], values[None, :]
    raw = add.combine(a, b) if own == 0 else add.combine(b, a)
    low, high = add.limits
    if np.abs(raw).max() >= 2**14:
        return None
    bits = 31 - int(np.abs(raw).max() + 2).bit_length()
    wanted = np.clip(raw, low, high)
    floor = np.where(wanted > low, wanted << bits, -(2**40))
    ceiling = np.where(wanted < high, ((wanted + 1) << bits) - 1, 2**40)
    first, second = (add.inputs[i].scale / add.output.scale * 2**bits for i in (own, 1 - own))
    nudges = sorted(np.ndindex(7, 7), key=lambda pair: abs(pair[0] - 3) + abs(pair[1] - 3))
    for i, j in nudges:
        own_factor, other_factor = round(first) + i - 3, round(second) + j - 3
        product = own_factor * a + other_factor * b
        offset = int((floor - product).max())
        fits = np.abs(product + offset).max() < 2**31 and abs(offset) < 2**31
        if fits and offset <= (ceiling - product).min():
            return LinearAdd(own_factor, other_factor, offset, bits)
    return None


@dataclass(frozen=True)
class Fusion:
    """A convolution, and the layers after it that its last loop can compute."""

    conv: Conv
    add: Add | None = None
    linear: LinearAdd | None = None
    residual: Tensor | None = None
    pool: Mean | Pool | None = None
    """Over all positions of each channel."""
    max_pool: Pool | None = None

    @property
    def layers(self) -> tuple[Layer, ...]:
        return tuple(layer for layer in (self.conv, self.add, self.pool, self.max_pool) if layer)


def fusion(flow: Dataflow, conv: Conv, taken: set[Layer]) -> Fusion:
    """What can be fused into `conv`, other than the layers already `taken`."""
    fused = Fusion(conv)
    after = flow.only_reader(conv.output)
    if isinstance(after, Add) and after not in taken:
        own = [flow.home(tensor) for tensor in after.inputs].index(conv.output)
        residual = after.inputs[1 - own]
        alike = residual.size == conv.output.size == after.output.size and residual.data is None
        if alike and (linear := linear_add(after, own)):
            fused = Fusion(conv, after, linear, residual)
            after = flow.only_reader(after.output)
    if isinstance(after, Mean | Pool) and _pools_each_channel(after, conv.out_channels):
        return replace(fused, pool=after)
    if isinstance(after, Pool) and _takes_maxima_of_runs(after, conv.out_channels):
        return replace(fused, max_pool=after)
    return fused


def _takes_maxima_of_runs(pool: Pool, channels: int) -> bool:
    """Whether its windows lie end to end along a single row."""
    axis = pool.columns
    end_to_end = axis.stride == axis.taps > 1 and axis.outputs == axis.size // axis.taps
    plain = not pool.average and pool.limits == (-128, 127) and pool.channels == channels
    return plain and end_to_end and pool.rows.size == 1 and axis.pad == 0


def _pools_each_channel(layer: Mean | Pool, channels: int) -> bool:
    shape = layer.inputs[0].shape
    if shape[-1] != channels or layer.output.size != channels:
        return False
    if isinstance(layer, Mean):
        return len(shape) - 1 not in layer.axes
    return layer.average and all(a.taps - a.pad >= a.size for a in (layer.rows, layer.columns))
