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

    conv = notes.get(before_reshapes(node.input()))
    if not isinstance(conv, Conv):
        return None
    spread = notes.get(spread_out := before_reshapes(conv.inputs[0]))
    if not isinstance(spread, _Spread) or spread.blocks != blocks:
        return None
    source, taken, given = spread.source, conv.inputs[0], conv.output
    is_plain = all(
        (axis.stride, axis.dilation, axis.pad, axis.reach) == (1, 1, 0, axis.size)
        for axis in (conv.rows, conv.columns)
    )
    if not (
        is_plain
        and source.shape[0] == 1
        and len(source.shape) == len(blocks) + 2
        and _as_images(spread_out.shape) == taken.shape
        and _as_images(node.input().shape) == given.shape
        and source.zero_point == spread_out.zero_point == taken.zero_point
        and output.zero_point == given.zero_point
    ):
        return None
    axes = [Axis(1, 1)] * (2 - len(blocks))
    for number, axis in enumerate((conv.rows, conv.columns)[-len(blocks) :]):
        sizes = source.shape[1 + number], output.shape[1 + number]
        pad = spread.margins[number][0] - crops[number][0]
        axes.append(Axis(*sizes, axis.taps, 1, blocks[number] if axis.taps > 1 else 1, pad))
    if min(axis.pad for axis in axes) < 0:
        return None
    return replace(conv, inputs=(source,), output=output, rows=axes[0], columns=axes[1])


def _as_images(shape: tuple[int, ...]) -> tuple[int, ...]:
    """The converter gives a sequence one row."""
    return (shape[0], 1, *shape[1:]) if len(shape) == 3 else shape
