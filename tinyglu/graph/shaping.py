"""Operators that give a tensor another shape or order, or take a part of it."""

import math
from itertools import accumulate
from typing import Any

import numpy as np
import tflite

from tinyglu.graph import advice
from tinyglu.graph.limits import UnsupportedError, require, require_room
from tinyglu.graph.moves import Array, divided, rearranged
from tinyglu.graph.node import Node, axis_of
from tinyglu.graph.values import Value


def read_reshape(node: Node) -> Value:
    size = math.prod(node.value().shape)
    listed = node.options(tflite.ReshapeOptions).NewShapeAsNumpy()
    candidates = [list(node.stored_output().shape)]
    if node.has_input(1) and node.is_constant(1):
        candidates.insert(0, node.integers(1))
    elif isinstance(listed, np.ndarray):
        candidates.insert(0, listed[:8].tolist())
    for shape in candidates:
        known = math.prod(n for n in shape if n != -1)
        if known == size or (-1 in shape and known > 0 and size % known == 0):
            return rearranged(node, lambda array: array.reshape(shape))  # noqa: B023
    raise UnsupportedError(
        f"cannot give {node.value().shape} the shape {tuple(candidates[0])}.", advice.OTHER_SHAPE
    )


def read_squeeze(node: Node) -> Value:
    listed = node.options(tflite.SqueezeOptions).SqueezeDimsAsNumpy()
    axes = tuple(listed[:8].tolist()) if isinstance(listed, np.ndarray) else ()
    return rearranged(node, lambda array: np.squeeze(array, axes or None))


def read_expand_dims(node: Node) -> Value:
    return rearranged(node, lambda array: np.expand_dims(array, node.integers(1)[0]))


def read_transpose(node: Node) -> Value:
    return rearranged(node, lambda array: array.transpose(node.integers(1)))


def read_reverse(node: Node) -> Value:
    return rearranged(node, lambda array: np.flip(array, tuple(node.integers(1))))


def read_slice(node: Node) -> Value:
    ranges = []
    for first, count, size in zip(
        node.integers(1), node.integers(2), node.value().shape, strict=True
    ):
        end = size if count == -1 else first + count
        require(0 <= first <= end <= size, "reaches outside its input.", advice.OTHER_SHAPE)
        ranges.append(slice(first, end))
    return rearranged(node, lambda array: array[tuple(ranges)])


def read_strided_slice(node: Node) -> Value:
    options = node.options(tflite.StridedSliceOptions)
    index: list[Any] = []
    limits = zip(*(node.integers(position) for position in (1, 2, 3)), strict=True)
    for axis, (first, end, step) in enumerate(limits):
        bit = 1 << axis
        start = None if options.BeginMask() & bit else first
        if options.EllipsisMask() & bit:
            index.append(Ellipsis)
        elif options.NewAxisMask() & bit:
            index.append(np.newaxis)
        elif options.ShrinkAxisMask() & bit:
            index.append(start or 0)
        else:
            stop = first + end if options.Offset() else end
            index.append(slice(start, None if options.EndMask() & bit else stop, step))
    return rearranged(node, lambda array: array[tuple(index)])


def read_split(node: Node) -> list[Value]:
    count, axis = len(node.operator.outputs), node.integers(0)[0]
    require(count, "has no outputs.")
    return divided(node, lambda array: np.split(array, count, axis), 1)


def read_split_v(node: Node) -> list[Value]:
    shape, sizes = node.value().shape, node.integers(1)
    axis = axis_of(node.integers(2)[0], len(shape))
    sizes = [shape[axis] - sum(sizes) - 1 if size == -1 else size for size in sizes]
    require(
        min(sizes) >= 0 and sum(sizes) == shape[axis],
        "has parts that do not add up to its input.",
        advice.OTHER_SHAPE,
    )
    return divided(node, lambda array: np.split(array, list(accumulate(sizes))[:-1], axis), 0)


def read_unpack(node: Node) -> list[Value]:
    shape = node.value().shape
    axis = axis_of(node.options(tflite.UnpackOptions).Axis(), len(shape))
    require(
        shape[axis] == len(node.operator.outputs),
        f"has {len(node.operator.outputs)} outputs for {shape[axis]} items.",
        advice.OTHER_SHAPE,
    )
    return divided(node, lambda array: list(np.moveaxis(array, axis, 0)), 0)


def read_gather(node: Node) -> Value:
    options, shape = node.options(tflite.GatherOptions), node.value().shape
    indices, axis = node.constant(1, "int32", "int64")[0], axis_of(options.Axis(), len(shape))
    shared = options.BatchDims() + (indices.ndim if options.BatchDims() < 0 else 0)
    require(0 <= shared <= axis and indices.shape[:shared] == shape[:shared], "has wrong indices.")
    require(((indices >= 0) & (indices < shape[axis])).all(), "has an index outside its input.")
    result = (*shape[:axis], *indices.shape[shared:], *shape[axis + 1 :])
    require_room(result, "has a tensor")

    def gather(array: Array) -> Array:
        batches = math.prod(shape[:shared])
        items = array.reshape(batches, math.prod(shape[shared:axis]), shape[axis], -1)
        return np.take_along_axis(items, indices.reshape(batches, 1, -1, 1), 2).reshape(result)

    return rearranged(node, gather)


def read_gather_nd(node: Node) -> Value:
    indices, shape = node.constant(1, "int32", "int64")[0], node.value().shape
    require((indices >= 0).all(), "has an index outside its input.")
    require_room((*indices.shape[:-1], *shape[indices.shape[-1] :]), "has a tensor")
    return rearranged(node, lambda array: array[tuple(np.moveaxis(indices, -1, 0))])


def read_tile(node: Node) -> Value:
    counts = node.integers(1)
    shape = tuple(size * count for size, count in zip(node.value().shape, counts, strict=True))
    require_room(shape, "has a tensor")
    return rearranged(node, lambda array: np.tile(array, counts))


def read_broadcast_to(node: Node) -> Value:
    return _broadcast(node, node.integers(1), 0)


def read_fill(node: Node) -> Value:
    return _broadcast(node, node.integers(0), 1)


def _broadcast(node: Node, shape: list[int], position: int) -> Value:
    require_room(tuple(shape), "has a tensor")
    return rearranged(node, lambda array: np.broadcast_to(array, shape), position)


def read_depth_to_space(node: Node) -> Value:
    size = node.options(tflite.DepthToSpaceOptions).BlockSize()
    batch, rows, columns, _ = node.value().shape

    def spread(array: Array) -> Array:
        blocks = array.reshape(batch, rows, columns, size, size, -1)
        return blocks.swapaxes(2, 3).reshape(batch, rows * size, columns * size, -1)

    return rearranged(node, spread)


def read_space_to_depth(node: Node) -> Value:
    size = node.options(tflite.SpaceToDepthOptions).BlockSize()
    batch, rows, columns, depth = node.value().shape
    require(size > 0, "has a block size below 1.")

    def stack(array: Array) -> Array:
        blocks = array.reshape(batch, rows // size, size, columns // size, size, depth)
        return blocks.swapaxes(2, 3).reshape(batch, rows // size, columns // size, -1)

    return rearranged(node, stack)
