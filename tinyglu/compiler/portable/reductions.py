"""Calls for the layers that make one value of many."""

import math
from typing import Any

from tinyglu.compiler.c_text import constant, output_range
from tinyglu.compiler.portable.views import steps_of, views_of
from tinyglu.compiler.step import Code
from tinyglu.graph.pooling import Pool
from tinyglu.graph.reductions import Extreme, ExtremeIndex, Mean, Reduction


def pool_code(layer: Pool) -> Code:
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
    return Code("pool", [*shape, f"tg_pool_{'u8' if layer.offset else 's8'}(&pool, in, out);"])


def mean_code(layer: Mean) -> Code:
    return Code("mean", [*mean_constant(layer), "tg_mean_s8(&mean, in, out);"])


def mean_constant(layer: Mean) -> list[str]:
    return constant(
        "tg_mean",
        "mean",
        **_walks(layer),
        in_zero_point=layer.inputs[0].zero_point,
        multiplier=layer.multiplier,
        shift=layer.shift,
        out=output_range(layer),
    )


def extreme_code(layer: Extreme) -> Code:
    how = {"least": layer.sign < 0, "gives_index": isinstance(layer, ExtremeIndex)}
    shape = constant("tg_extreme", "extreme", **_walks(layer), **how)
    return Code("extreme", [*shape, "tg_extreme_s8(&extreme, in, out);"])


def _walks(layer: Reduction) -> dict[str, Any]:
    shape = layer.inputs[0].shape
    kept = [1 if axis in layer.axes else size for axis, size in enumerate(shape)]
    reduced = [size if axis in layer.axes else 1 for axis, size in enumerate(shape)]
    return {
        "kept": views_of(kept, steps_of(shape))[0],
        "reduced": views_of(reduced, steps_of(shape))[0],
        "outputs": math.prod(kept),
        "count": layer.count,
    }
