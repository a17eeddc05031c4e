"""Operators that join tensors or put margins round one."""

import math
from collections.abc import Sequence

import numpy as np
import tflite

from tinyglu.graph import advice, limits
from tinyglu.graph.file import Stored
from tinyglu.graph.graph import FULL_RANGE, Tensor
from tinyglu.graph.limits import require, require_room
from tinyglu.graph.moves import Array, Concatenation, Pad, rearranged
from tinyglu.graph.node import Node, axis_of, expect_same_quantization, helper, table_of
from tinyglu.graph.values import Mapped, Paired, Value, constant_of, refusal_of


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
    positions = [position for position, shape in enumerate(shapes) if shape[axis]]
    if not node.is_8_bit():
        return _joined_floats(node, positions, [shapes[n][axis] for n in positions], result, axis)
    inputs = tuple(map(node.input, positions))
    output = node.output(result)
    for tensor in inputs:
        expect_same_quantization(tensor, output)
    return node.add(Concatenation(node.name, inputs, output, FULL_RANGE, math.prod(before)))


def _joined_floats(
    node: Node, positions: list[int], sizes: list[int], shape: tuple[int, ...], axis: int
) -> Value:
    """Joins the int8 values behind them. A constant along `axis` says whose table serves where."""
    values = [node.value(position) for position in positions]
    tables = [table_of(value) for value in values if isinstance(value, Mapped)][:1]
    inputs, numbers = [], []
    for position, value in zip(positions, values, strict=True):
        if isinstance(value, Mapped):
            tensor, table = value.tensor, table_of(value)
        elif isinstance(value, Stored) and tables:
            tensor, table = _encoded(node, position, tables[0])
        else:
            raise refusal_of(node.stored_input(position).type)
        matches = [n for n, other in enumerate(tables) if np.array_equal(table, other)]
        numbers.append(matches[0] if matches else len(tables))
        tables += [] if matches else [table]
        require(len(tables) <= 256, "joins too many float tensors.", advice.FLOAT_LAYER)
        inputs.append(tensor)
    output, outer = helper(inputs[0], shape), math.prod(shape[:axis])
    node.add(Concatenation(node.name, tuple(inputs), output, FULL_RANGE, outer))
    if len(tables) == 1:
        return Mapped(output, tables[0])
    along = np.repeat(numbers, sizes).reshape(-1, *[1] * (len(shape) - axis - 1))
    selector = Tensor("", along.shape, 1.0, 0, (along - 128).astype(np.int8))
    return Paired((output, selector), np.column_stack(tables), shape)


def _encoded(node: Node, position: int, preferred: Array) -> tuple[Tensor, Array]:
    """A float constant as int8 values and a table: the preferred one, if it has all its values."""
    data = node.array(position)[0]
    levels = np.unique(data)
    if len(levels) > 256:
        raise refusal_of(node.stored_input(position).type)
    table = preferred if np.isin(levels, preferred).all() else np.resize(levels, 256)
    order = np.argsort(table, kind="stable")
    numbers = order[np.searchsorted(table[order], data)]
    return Tensor("", data.shape, 1.0, 0, np.asarray(numbers - 128, np.int8)), table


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
    if isinstance(value := node.value(), Mapped):
        places = np.flatnonzero(table_of(value) == (fill or 0))
        require(
            len(places),
            "pads in float with a value that its input cannot have.",
            advice.FLOAT_LAYER,
        )
        output = helper(value.tensor, padded_shape(value.shape, margins))
        node.add(Pad(node.name, (value.tensor,), output, FULL_RANGE, margins, int(places[0]) - 128))
        return Mapped(output, value.table)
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
