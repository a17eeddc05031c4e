"""Each layer as a call to a kernel in firmware/kernels/portable."""

import math
from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np

from tinyglu.compiler import packing
from tinyglu.compiler.c_text import constant, offset, output_range
from tinyglu.compiler.step import Code
from tinyglu.graph.activations import Lookup, Softmax
from tinyglu.graph.conv import Conv
from tinyglu.graph.elementwise import Add, Binary
from tinyglu.graph.graph import Layer
from tinyglu.graph.pooling import Mean, Pool
from tinyglu.graph.recurrent import Attention, Lstm
from tinyglu.graph.shaping import Concatenation, Pad, Reshape

# Instructions that a plain RISC core spends on one product, or on one entry at one position.
_DENSE_COST, _ENTRY_COST, _ENTRY_SETUP_COST = 6, {4: 22, 1: 9}, 90


@singledispatch
def portable_code(layer: Layer) -> Code:
    raise TypeError(f"{type(layer).__name__} has no portable kernel")


@portable_code.register
def _conv(layer: Conv) -> Code:
    shape = constant(
        "tg_conv",
        "conv",
        rows=layer.rows,
        columns=layer.columns,
        in_channels=layer.in_channels,
        out_channels=layer.out_channels,
        in_zero_point=layer.inputs[0].zero_point,
        out=output_range(layer),
    )
    positions = layer.rows.outputs * layer.columns.outputs
    costs = {0: layer.macs * _DENSE_COST}
    for block, cost in _ENTRY_COST.items():
        if (counts := packing.count_entries(layer, block)) is not None:
            costs[block] = int(counts.sum()) * (positions * cost + _ENTRY_SETUP_COST)
    if block := min(costs, key=costs.__getitem__):
        return Code(
            "portable blocks" if block == 4 else "portable singles",
            [*shape, f"tg_conv_sparse_s8(&conv, {block}, weights, in, out, sums);"],
            packing.sparse_stream(layer, layer.bias, block)[0],
            scratch_bytes={"sums": 4 * positions},
        )
    kernels = packing.padded(layer.weights.reshape(layer.out_channels, -1), 1, 4)
    weights = np.hstack([packing.channel_records(layer, layer.bias), kernels]).tobytes()
    kernel = "depthwise" if layer.depthwise else "conv"
    return Code(
        f"portable {kernel}", [*shape, f"tg_{kernel}_s8(&conv, weights, in, out);"], weights
    )


@portable_code.register
def _binary(layer: Binary) -> Code:
    shapes = layer.aligned_shapes()
    a, b = _views(np.broadcast_shapes(*shapes), *map(_steps, shapes))
    shape = constant(
        "tg_binary",
        "shape",
        a=a,
        b=b,
        count=layer.output.size,
        a_zero_point=layer.inputs[0].zero_point,
        b_zero_point=layer.inputs[1].zero_point,
        multiplier=layer.multiplier,
        shift=layer.shift,
        out=output_range(layer),
    )
    if isinstance(layer, Add):
        call = "tg_add_s8(&shape, (const int32_t *)weights, in, in1, out);"
        return Code("add by table", [*shape, call], np.array(layer.terms, "<i4").tobytes())
    return Code("mul", [*shape, "tg_mul_s8(&shape, in, in1, out);"])


@portable_code.register
def _pool(layer: Pool) -> Code:
    low, high = layer.limits
    shape = constant(
        "tg_pool",
        "pool",
        rows=layer.rows,
        columns=layer.columns,
        channels=layer.channels,
        low=low,
        high=high,
        average=layer.average,
    )
    return Code("pool", [*shape, "tg_pool_s8(&pool, in, out);"])


@portable_code.register
def _mean(layer: Mean) -> Code:
    return Code("mean", [*mean_constant(layer), "tg_mean_s8(&mean, in, out);"])


def mean_constant(layer: Mean) -> list[str]:
    shape = layer.inputs[0].shape
    kept = [1 if axis in layer.axes else size for axis, size in enumerate(shape)]
    reduced = [size if axis in layer.axes else 1 for axis, size in enumerate(shape)]
    return constant(
        "tg_mean",
        "mean",
        kept=_views(kept, _steps(shape))[0],
        reduced=_views(reduced, _steps(shape))[0],
        outputs=layer.output.size,
        count=layer.count,
        in_zero_point=layer.inputs[0].zero_point,
        multiplier=layer.multiplier,
        shift=layer.shift,
        out=output_range(layer),
    )


@portable_code.register
def _pad(layer: Pad) -> Code:
    shape = layer.inputs[0].shape
    steps = _steps([size + sum(margin) for size, margin in zip(shape, layer.margins, strict=True)])
    corner = sum(before * step for (before, _), step in zip(layer.margins, steps, strict=True))
    fill = f"tg_fill_s8({layer.output.size}, {layer.output.zero_point}, out);"
    return Code("pad", [fill, *_scatter("in", shape, steps, corner)])


@portable_code.register
def _concatenation(layer: Concatenation) -> Code:
    lines, corner = [], 0
    for position, tensor in enumerate(layer.inputs):
        run, pitch = tensor.size // layer.outer, layer.output.size // layer.outer
        lines += _scatter(f"in{position or ''}", (layer.outer, run), (pitch, 1), corner)
        corner += run
    return Code("concatenation", lines)


@portable_code.register
def _reshape(layer: Reshape) -> Code:
    return Code("copy", _scatter("in", (layer.output.size,), (1,), 0))


@portable_code.register
def _lookup(layer: Lookup) -> Code:
    call = f"tg_lookup_s8({layer.output.size}, (const int8_t *)weights, in, out);"
    return Code("table", [call], layer.table.astype(np.int8).tobytes())


@portable_code.register
def _softmax(layer: Softmax) -> Code:
    depth = layer.inputs[0].shape[-1]
    call = (
        f"tg_softmax_s8({layer.output.size // depth}, {depth}, (const int32_t *)weights, in, out);"
    )
    return Code("softmax", [call], layer.exp_q31.astype("<i4").tobytes())


@portable_code.register
def _lstm(layer: Lstm) -> Code:
    units = layer.feedback.shape[1]
    shape = constant(
        "tg_lstm",
        "lstm",
        steps=layer.output.shape[1],
        inputs=layer.kernel.shape[1],
        units=units,
        in_zero_point=layer.inputs[0].zero_point,
        multiplier=layer.multiplier,
        shift=layer.shift,
        out=output_range(layer),
    )
    kernels = packing.padded(np.hstack([layer.kernel, layer.feedback]).astype(np.int8), 1, 4)
    rows = np.hstack([np.ascontiguousarray(layer.rows, "<i4").view(np.int8), kernels])
    weights = layer.sigmoid_q15.astype("<i4").tobytes() + rows.tobytes()
    call = "tg_bilstm_s8(&lstm, weights, in, out, (int32_t *)state);"
    return Code("lstm", [*shape, call], weights, scratch_bytes={"state": 24 * units})


@portable_code.register
def _attention(layer: Attention) -> Code:
    steps = layer.inputs[0].size // layer.output.size
    shape = constant(
        "tg_attention",
        "attention",
        steps=steps,
        depth=layer.output.size,
        score_multiplier=layer.score_multiplier,
        score_shift=layer.score_shift,
        multiplier=layer.multiplier,
        shift=layer.shift,
        out=output_range(layer),
    )
    kernel = packing.padded(layer.weights.astype(np.int8), 0, 4)
    weights = layer.exp_q15.astype("<i4").tobytes() + kernel.tobytes()
    call = "tg_attention_s8(&attention, weights, in, out, (int32_t *)shares);"
    return Code("attention", [*shape, call], weights, scratch_bytes={"shares": 4 * steps})


def _scatter(source: str, shape: Sequence[int], steps: Sequence[int], corner: int) -> list[str]:
    return [
        *constant("tg_view", f"{source}_view", **_views(shape, steps)[0]),
        f"tg_scatter_s8(&{source}_view, {math.prod(shape)}, {source}, {offset('out', corner)});",
    ]


def _steps(shape: Sequence[int]) -> list[int]:
    """Row-major strides, with 0 along an axis that can be broadcast."""
    return [math.prod(shape[axis + 1 :]) if size > 1 else 0 for axis, size in enumerate(shape)]


def _views(shape: Sequence[int], *strides: Sequence[int]) -> list[dict[str, Any]]:
    """A `tg_view` of `shape` for each set of strides, in as few and as long runs as can be."""
    sizes, merged = [1], [[0] * len(strides)]
    for size, *steps in zip(shape, *strides, strict=True):
        if size == 1:
            continue
        if sizes[-1] == 1 or merged[-1] == [size * step for step in steps]:
            sizes[-1], merged[-1] = sizes[-1] * size, steps
        else:
            sizes.append(size)
            merged.append(steps)
    return [
        {"rank": len(sizes), "size": sizes, "step": steps} for steps in zip(*merged, strict=True)
    ]
