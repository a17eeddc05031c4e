"""The layers that only move values, and how any rearrangement of an array becomes one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.arrays import Int64
from tinyglu.graph import limits
from tinyglu.graph.file import Stored
from tinyglu.graph.graph import FULL_RANGE, Layer, Tensor
from tinyglu.graph.limits import require_room
from tinyglu.graph.node import Draft, Node, helper
from tinyglu.graph.values import Indices, Mapped, Paired, Value, refusal_of

Array = NDArray[Any]
MAX_WALK_RANK = 5
"""Of a `tg_view`."""


@dataclass(frozen=True, eq=False)
class Reshape(Layer):
    def compute(self, *values: Int64) -> Int64:
        return values[0]


@dataclass(frozen=True, eq=False)
class Move(Layer):
    """From each of `starts` in turn, the same strided walk through the input."""

    starts: Int64
    sizes: tuple[int, ...]
    steps: tuple[int, ...]

    @property
    def run_start(self) -> int | None:
        """Where the output lies in the input, if it is there in one piece."""
        return int(self.starts[0]) if len(self.starts) == 1 and self.steps == (1,) else None

    def compute(self, *values: Int64) -> Int64:
        places = self.starts
        for size, step in zip(self.sizes, self.steps, strict=True):
            places = np.add.outer(places, step * np.arange(size))
        return values[0].reshape(len(values[0]), -1)[:, places.ravel()]


@dataclass(frozen=True, eq=False)
class Pad(Layer):
    margins: tuple[tuple[int, int], ...]
    fill: int

    def compute(self, *values: Int64) -> Int64:
        return np.pad(values[0], ((0, 0), *self.margins), constant_values=self.fill)


@dataclass(frozen=True, eq=False)
class Concatenation(Layer):
    outer: int
    """The product of the dimensions before the joined one."""

    def compute(self, *values: Int64) -> Int64:
        return np.concatenate([v.reshape(len(v), self.outer, -1) for v in values], axis=2)


def places_of(shape: Sequence[int]) -> Array:
    """Each value's place in memory. Rearranged as the values should be, it says what to move."""
    return np.arange(math.prod(shape), dtype=np.int32).reshape(shape)


def move(draft: Draft, name: str, source: Tensor, places: Array, output: Tensor) -> Tensor:
    """Makes `output` of the values at these places of `source`."""
    if source.data is not None:
        draft.budget.spend(output.size, limits.ACTIVATIONS)
        return replace(output, data=source.data.ravel()[places].reshape(output.shape))
    starts, sizes, steps = _walk(places.ravel())
    draft.budget.spend(4 * len(starts), limits.STORED_BYTES)
    layer = Move(name, (source,), output, FULL_RANGE, starts, sizes, steps)
    if layer.run_start == 0 and output.size == source.size:
        return draft.add(Reshape(name, (source,), output, FULL_RANGE))
    return draft.add(layer)


def _walk(places: Array) -> tuple[Int64, tuple[int, ...], tuple[int, ...]]:
    """Peels off evenly spaced runs, innermost first, for as long as all are alike."""
    sizes: tuple[int, ...] = ()
    steps: tuple[int, ...] = ()
    while len(places) > 1 and len(sizes) < MAX_WALK_RANK:
        gaps = np.diff(places)
        length = int(np.gcd.reduce(np.append(np.flatnonzero(gaps != gaps[0]) + 1, len(places))))
        if length == 1:
            break
        places, sizes, steps = places[::length], (length, *sizes), (int(gaps[0]), *steps)
    return places.astype(np.int64), sizes or (1,), steps or (1,)


def moved(node: Node, source: Tensor, arrange: Callable[[Array], Array]) -> Tensor:
    """A rearranged `source` that is no tensor of the file."""
    node.budget.spend(source.size, limits.PRODUCTS)
    places = arrange(places_of(source.shape))
    return move(node.draft, node.name, source, places, helper(source, places.shape))


def rearranged(node: Node, arrange: Callable[[Array], Array], position: int = 0) -> Value:
    return divided(node, lambda array: [arrange(array)], position)[0]


def divided(node: Node, divide: Callable[[Array], Sequence[Array]], position: int) -> list[Value]:
    """The operator's outputs, where `divide` does to an array what it does to this input."""
    value = node.value(position)
    if isinstance(value, Stored) and not (value.is_8_bit and len(value.scales) == 1):
        parts = [np.asarray(part) for part in divide(node.array(position)[0])]
        for part in parts:
            require_room(part.shape, "has a tensor")
            node.budget.spend(part.nbytes, limits.STORED_BYTES)
        return [_constant_part(node, number, part) for number, part in enumerate(parts)]
    node.budget.spend(math.prod(value.shape), limits.PRODUCTS)
    outputs: list[Value] = []
    for number, part in enumerate(divide(places_of(value.shape))):
        places = np.asarray(part)
        if isinstance(value, Indices):
            if not np.array_equal(places.ravel(), np.arange(math.prod(value.shape))):
                raise refusal_of(node.stored_input(position).type)
            outputs.append(Indices(value.tensor, places.shape))
        elif places.size == 0:
            outputs.append(
                _constant_part(
                    node, number, np.empty(places.shape, node.stored_output(number).type)
                )
            )
        elif isinstance(value, Mapped):
            outputs.append(Mapped(_behind(node, value.tensor, value.shape, places), value.table))
        elif isinstance(value, Paired):
            first, second = (_behind(node, tensor, value.shape, places) for tensor in value.tensors)
            outputs.append(Paired((first, second), value.table, places.shape))
        else:
            source, output = node.input(position), node.output(places.shape, number)
            outputs.append(move(node.draft, node.name, source, places, output))
    return outputs


def _behind(node: Node, tensor: Tensor, shape: tuple[int, ...], places: Array) -> Tensor:
    """Moves the int8 values behind floats of this shape, to which they are broadcast."""
    return moved(node, tensor, lambda array: np.broadcast_to(array, shape).ravel()[places])


def _constant_part(node: Node, number: int, data: Array) -> Stored:
    """Weights keep the scales that the file gives them after the move."""
    return replace(node.stored_output(number), type=data.dtype.name, shape=data.shape, data=data)


def by_item(
    node: Node, source: Tensor, output: Tensor, layer_for: Callable[[Tensor, Tensor], Layer]
) -> Tensor:
    """For a layer that takes a batch of 1: one for each item of `source`, joined again."""
    count, places = source.shape[0], places_of(source.shape)
    if count == 1:
        return node.add(layer_for(source, output))
    parts = []
    for index in range(count):
        item = helper(source, (1, *source.shape[1:]))
        item = move(node.draft, node.name, source, places[index], item)
        parts.append(node.add(layer_for(item, helper(output, (1, *output.shape[1:])))))
    return node.add(Concatenation(node.name, tuple(parts), output, FULL_RANGE, 1))
