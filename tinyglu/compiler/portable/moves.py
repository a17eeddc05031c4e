"""Calls for the layers that move or resample values."""

import math
from collections.abc import Sequence

import numpy as np

from tinyglu.compiler.c_text import constant, loop, offset
from tinyglu.compiler.portable.views import steps_of, views_of
from tinyglu.compiler.step import Code
from tinyglu.graph.moves import Concatenation, Move, Pad, Reshape
from tinyglu.graph.resizing import Bilinear


def pad_code(layer: Pad) -> Code:
    shape = layer.inputs[0].shape
    steps = steps_of(
        [size + sum(margin) for size, margin in zip(shape, layer.margins, strict=True)]
    )
    corner = sum(before * step for (before, _), step in zip(layer.margins, steps, strict=True))
    fill = f"tg_fill_s8({layer.output.size}, {layer.fill}, out);"
    return Code("pad", [fill, *_scatter("in", shape, steps, corner)])


def concatenation_code(layer: Concatenation) -> Code:
    lines, corner = [], 0
    for position, tensor in enumerate(layer.inputs):
        run, pitch = tensor.size // layer.outer, layer.output.size // layer.outer
        lines += _scatter(f"in{position or ''}", (layer.outer, run), (pitch, 1), corner)
        corner += run
    return Code("concatenation", lines)


def reshape_code(layer: Reshape) -> Code:
    return Code("copy", _scatter("in", (layer.output.size,), (1,), 0))


def move_code(layer: Move) -> Code:
    view = constant("tg_view", "view", rank=len(layer.sizes), size=layer.sizes, step=layer.steps)
    count = math.prod(layer.sizes)
    if len(layer.starts) == 1:
        source = offset("in", int(layer.starts[0]))
        return Code("gather", [*view, f"tg_gather_s8(&view, {count}, {source}, out);"])
    source = "in + ((const int32_t *)weights)[i]"
    call = f"tg_gather_s8(&view, {count}, {source}, {offset('out', i=count)});"
    lines = [*view, *loop("i", len(layer.starts), [call])]
    return Code("gather by list", lines, layer.starts.astype("<i4").tobytes())


def bilinear_code(layer: Bilinear) -> Code:
    images, in_rows, in_columns, channels = layer.inputs[0].shape
    shape = constant(
        "tg_bilinear",
        "resize",
        images=images,
        in_rows=in_rows,
        in_columns=in_columns,
        rows=len(layer.rows),
        columns=len(layer.columns),
        channels=channels,
    )
    call = "tg_bilinear_s8(&resize, (const tg_neighbours *)weights, in, out);"
    neighbours = np.vstack([layer.rows, layer.columns]).astype("<i4").tobytes()
    return Code("bilinear", [*shape, call], neighbours)


def _scatter(source: str, shape: Sequence[int], steps: Sequence[int], corner: int) -> list[str]:
    return [
        *constant("tg_view", f"{source}_view", **views_of(shape, steps)[0]),
        f"tg_scatter_s8(&{source}_view, {math.prod(shape)}, {source}, {offset('out', corner)});",
    ]
