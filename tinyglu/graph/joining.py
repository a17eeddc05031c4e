"""Operators that join tensors or put margins round one."""

import math
from collections.abc import Sequence

import numpy as np
import tflite

from tinyglu.graph import advice, limits
from tinyglu.graph.graph import FULL_RANGE
from tinyglu.graph.limits import require, require_room
from tinyglu.graph.moves import Concatenation, Pad, rearranged
from tinyglu.graph.node import Node, axis_of, expect_same_quantization
from tinyglu.graph.values import Value, constant_of


def read_concatenation(node: Node) -> Value:
    options = node.options(tflite.ConcatenationOptions)
    require(options.FusedActivationFunction() == 0, "has a fused activation; add it as a layer.")
    shapes = [node.value(position).shape for position in range(len(node.values))]
    return _joined(node, shapes, axis_of(options.Axis(), len(shapes[0])))


def read_pack(node: Node) -> Value:
    shapes = [node.value(position).shape for position in range(len(node.values))]
    axis = axis_of(node.options(tflite.PackOptions).Axis(), len(shapes[0]) + 1)
    return _joined(node, [(*shape[:axis], 1, *shape[axis:]) for shape in shapes], axis)


def _joined(node: Node, shapes: Sequence[tuple[int, ...]], axis: int) -> Value:
    before, after = shapes[0][:axis], shapes[0][axis + 1 :]
    require(
        all(shape == (*before, shape[axis], *after) for shape in shapes),
        "joins tensors whose shapes do not match.",
        advice.OTHER_SHAPE,
    )
    result = (*before, sum(shape[axis] for shape in shapes), *after)
    require_room(result, "has a tensor")
    if not node.is_8_bit() and all(map(node.is_constant, range(len(shapes)))):
        parts = [node.array(position)[0].reshape(shape) for position, shape in enumerate(shapes)]
        return constant_of(np.concatenate(parts, axis))
    inputs = tuple(node.input(position) for position, shape in enumerate(shapes) if shape[axis])
    output = node.output(result)
    for tensor in inputs:
        expect_same_quantization(tensor, output)
    return node.add(Concatenation(node.name, inputs, output, FULL_RANGE, math.prod(before)))


def margins_of(node: Node, position: int, shape: Sequence[int]) -> tuple[tuple[int, int], ...]:
    """Before and after each axis of `shape`."""
    numbers = node.integers(position)
    require(len(numbers) == 2 * len(shape) and min(numbers) >= 0, "has negative or wrong margins.")
    margins = tuple(zip(numbers[::2], numbers[1::2], strict=True))
    require_room(padded_shape(shape, margins), "has a padded tensor")
    return margins


def padded_shape(shape: Sequence[int], margins: Sequence[tuple[int, int]]) -> tuple[int, ...]:
    return tuple(size + sum(pair) for size, pair in zip(shape, margins, strict=True))


def read_pad(node: Node) -> Value:
    """And PADV2, whose third input is the value in the margins."""
    margins = margins_of(node, 1, node.value().shape)
    fill = node.array(2)[0].item() if node.has_input(2) else None
    if node.is_constant(0) and not node.is_8_bit():
        padded = np.pad(node.array(0)[0], margins, constant_values=fill or 0)
        node.budget.spend(padded.nbytes, limits.STORED_BYTES)
        return constant_of(padded)
    source = node.input()
    output = node.output(padded_shape(source.shape, margins))
    fill = output.zero_point if fill is None else int(np.asarray(node.input(2).data).item())
    return node.add(Pad(node.name, (source,), output, FULL_RANGE, margins, fill))


def read_mirror_pad(node: Node) -> Value:
    margins = margins_of(node, 1, node.value().shape)
    sizes = zip(node.value().shape, margins, strict=True)
    require(all(max(pair) <= size for size, pair in sizes), "mirrors more than its input holds.")
    if node.options(tflite.MirrorPadOptions).Mode() == tflite.MirrorPadMode.REFLECT:
        return rearranged(node, lambda array: np.pad(array, margins, "reflect"))
    return rearranged(node, lambda array: np.pad(array, margins, "symmetric"))
