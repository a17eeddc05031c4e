"""A product of two computed matrices, on the loops of the dense convolution."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tinyglu.compiler.armv7em.band import split, whole_band
from tinyglu.compiler.armv7em.conv import finish_calls
from tinyglu.compiler.armv7em.dense import Direct
from tinyglu.compiler.c_text import constant, loop
from tinyglu.compiler.passes import Fusion
from tinyglu.compiler.portable.products import matmul_bias, matmul_constant, over_matrices
from tinyglu.compiler.step import Code, Routine
from tinyglu.graph.conv import Conv
from tinyglu.graph.graph import Tensor
from tinyglu.graph.matmul import MatMul
from tinyglu.graph.sliding import Axis


@dataclass(frozen=True)
class _Computed(Direct):
    """Its convolution gives the shape alone. The weights come at run time, and have nine bits."""

    @cached_property
    def is_quick(self) -> bool:
        conv = self.conv
        reach = 255 * 255 * conv.in_channels + int(np.abs(conv.bias).max())
        return reach < 2**28 and -22 <= int(conv.shifts[0]) < 0


def matmul_code(layer: MatMul) -> Code | None:
    """None where a row is too long to stage."""
    kernel = _Computed(_as_conv(layer))
    if not (bands := split(whole_band(kernel.conv), kernel.staging_bytes)):
        return None
    routines: dict[Routine, str] = {}

    def name(routine: Routine) -> str:
        return routines.setdefault(routine, f"@{len(routines)}")

    bias, weights = matmul_bias(layer)
    body, scratch_bytes = [], {"x": max(map(kernel.staging_bytes, bands))}
    for band in bands:
        one = kernel.one_pass(band, name)
        for key, size in one.scratch_bytes.items():
            scratch_bytes[key] = max(size, scratch_bytes.get(key, 0))
        lines = [
            f"tg_widen_columns(product, {bias}, right, channel, wide, params);",
            *kernel.products(band, name),
            *finish_calls(Fusion(kernel.conv), kernel, band, one.sums_at, name, "result"),
        ]
        body += [f"{name(one.pack)}(left, x);", *loop("channel", layer.columns, lines, 2)]
    lines = [
        *constant("tg_scales", "scales", zero_point=layer.output.zero_point),
        *matmul_constant(layer),
        "tg_channel params[2];",
        *over_matrices(layer, body),
    ]
    cycles = layer.macs / 2
    return Code("matmul", lines, weights, 0, scratch_bytes, False, tuple(routines), cycles)


def _as_conv(layer: MatMul) -> Conv:
    """Of one item of the batch."""
    first = layer.inputs[0]
    return Conv(
        layer.name,
        (Tensor("", (layer.rows, layer.depth), first.scale, first.zero_point),),
        layer.output,
        layer.limits,
        Axis(1, 1),
        Axis(layer.rows, layer.rows),
        np.broadcast_to(np.int8(0), (layer.columns, 1, 1, layer.depth)),
        layer.bias,
        np.full(layer.columns, layer.multiplier),
        np.full(layer.columns, layer.shift),
    )
