"""SPACE_TO_BATCH_ND and BATCH_TO_SPACE_ND, which the converter puts round a dilated convolution.

With just a convolution between them, the three become that dilated convolution again.
"""

import math
from dataclasses import dataclass, replace

from tinyglu.graph.conv import Conv
from tinyglu.graph.graph import FULL_RANGE, Tensor
from tinyglu.graph.joining import margins_of, padded_shape
from tinyglu.graph.limits import require
from tinyglu.graph.moves import Pad, Reshape, move, places_of
from tinyglu.graph.node import Node, helper
from tinyglu.graph.sliding import Axis


@dataclass(frozen=True)
class _Spread:
    source: Tensor
    blocks: list[int]
    margins: tuple[tuple[int, int], ...]


def read_space_to_batch(node: Node) -> Tensor:
    source, blocks = node.input(), _blocks(node)
    count = len(blocks)
    inner = margins_of(node, 2, source.shape[1 : 1 + count])
    margins = ((0, 0), *inner, *[(0, 0)] * (len(source.shape) - 1 - count))
    padded = helper(source, padded_shape(source.shape, margins))
    batch, *sizes = padded.shape[: 1 + count]
    split = [n for size, block in zip(sizes, blocks, strict=True) for n in (size // block, block)]
    rest = padded.shape[1 + count :]
    places = places_of(padded.shape).reshape(batch, *split, math.prod(rest))
    places = places.transpose(*range(2, 2 * count + 1, 2), 0, *range(1, 2 * count, 2), -1)
    output = node.output((batch * math.prod(blocks), *split[::2], *rest))
    if padded.size > source.size:
        node.add(Pad(node.name, (source,), padded, FULL_RANGE, margins, output.zero_point))
    whole = padded if padded.size > source.size else source
    output = move(node.draft, node.name, whole, places, output)
    node.draft.notes[output] = _Spread(source, blocks, inner)
    return output


def read_batch_to_space(node: Node) -> Tensor:
    source, blocks = node.input(), _blocks(node)
    count = len(blocks)
    sizes, rest = source.shape[1 : 1 + count], source.shape[1 + count :]
    crops = margins_of(node, 2, sizes)
    places = places_of(source.shape).reshape(*blocks, -1, *sizes, math.prod(rest))
    order = [n for axis in range(count) for n in (count + 1 + axis, axis)]
    whole = [size * block for size, block in zip(sizes, blocks, strict=True)]
    places = places.transpose(count, *order, -1).reshape(-1, *whole, *rest)
    kept = (slice(first, max(0, n - last)) for n, (first, last) in zip(whole, crops, strict=True))
    places = places[(slice(None), *kept)]
    output = node.output(places.shape)
    if dilated := _dilated(node, blocks, crops, output):
        return node.add(dilated)
    return move(node.draft, node.name, source, places, output)


def _blocks(node: Node) -> list[int]:
    blocks = node.integers(1)
    require(0 < len(blocks) < len(node.value().shape) and min(blocks) > 0, "has wrong blocks.")
    return blocks


def _dilated(
    node: Node, blocks: list[int], crops: tuple[tuple[int, int], ...], output: Tensor
) -> Conv | None:
    makers, notes = node.draft.makers, node.draft.notes

    def before_reshapes(tensor: Tensor) -> Tensor:
        while tensor not in notes and isinstance(makers.get(tensor), Reshape):
            tensor = makers[tensor].inputs[0]
        return tensor

    conv = makers.get(before_reshapes(node.input()))
    if not isinstance(conv, Conv) or conv.inputs[0].size == conv.in_channels:
        return None
    spread = notes.get(spread_out := before_reshapes(conv.inputs[0]))
    if not isinstance(spread, _Spread) or spread.blocks != blocks:
        return None
    if (axes := _axes(conv, spread, spread_out, crops, node.input(), output)) is None:
        return None
    # The convolution computes with its own tensors' scales, whatever the moves claim.
    zero_points = (
        (spread.source, conv.inputs[0]),
        (spread_out, conv.inputs[0]),
        (output, conv.output),
    )
    if any(a.zero_point != b.zero_point for a, b in zero_points):
        return None
    return replace(conv, inputs=(spread.source,), output=output, rows=axes[0], columns=axes[1])


def _axes(
    conv: Conv,
    spread: _Spread,
    taken: Tensor,
    crops: tuple[tuple[int, int], ...],
    given: Tensor,
    output: Tensor,
) -> list[Axis] | None:
    """Of the dilated convolution, if `conv` slides plainly over the axes that were spread."""
    source = spread.source
    if source.shape[0] != 1 or source.shape[-1] != conv.in_channels or len(source.shape) > 4:
        return None
    spatial = len(source.shape) - 2
    slides = [axis for axis in (conv.rows, conv.columns) if axis.taps > 1]
    if not slides or any((a.stride, a.dilation, a.pad) != (1, 1, 0) for a in slides):
        return None
    taps = [n - m + 1 for n, m in zip(taken.shape[1:-1], given.shape[1:-1], strict=False)]
    image = [size for size in conv.inputs[0].shape[1:-1] if size > 1]
    if (
        len(spread.blocks) != spatial
        or len(given.shape) != len(taken.shape)
        or conv.inputs[0].shape[0] != taken.shape[0]
        or image != [size for size in taken.shape[1:-1] if size > 1]
        or [count for count in taps if count != 1] != [axis.taps for axis in slides]
        or given.shape[-1] != conv.out_channels
    ):
        return None
    axes = [Axis(1, 1)] * (2 - spatial)
    for axis, count in enumerate(taps):
        pad = spread.margins[axis][0] - crops[axis][0]
        dilation = spread.blocks[axis] if count > 1 else 1
        axes.append(Axis(source.shape[1 + axis], output.shape[1 + axis], count, 1, dilation, pad))
    fits = (axes[0].taps, axes[1].taps) == conv.weights.shape[1:3]
    return axes if fits and min(axis.pad for axis in axes) >= 0 else None
