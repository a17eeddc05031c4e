"""The shapes of a network's inputs, where the converter left an axis open."""

import re
from collections.abc import Sequence

from tinyglu.base.errors import InputError
from tinyglu.graph.file import Stored, opened
from tinyglu.graph.limits import MAX_LAYER_VALUES


def open_axes(stored: Stored) -> list[int]:
    """Without the batch, which is taken as 1."""
    return [axis for axis, size in enumerate(stored.signature) if axis and size < 0]


def describe(stored: Stored) -> str:
    sizes = ("?" if axis in open_axes(stored) else n for axis, n in enumerate(stored.shape))
    return f"{stored.name[:80]!r} of shape ({', '.join(map(str, sizes))})"


def shape_flags(inputs: Sequence[Stored]) -> str:
    """An example that suits these inputs."""
    shapes = (
        [100 if axis in open_axes(stored) else size for axis, size in enumerate(stored.shape)]
        for stored in inputs
        if open_axes(stored)
    )
    return " ".join(f"--shape {','.join(map(str, shape))}" for shape in shapes)


def with_shapes(content: bytes, source: str, shapes: Sequence[str]) -> bytes:
    """The file with `shapes` written into its inputs: one for each input, or for each open one.

    A shape reads `1,64,3`. It may leave out the batch, or all but the open axes.
    """
    if not shapes:
        return content
    changed = bytearray(content)
    with opened(changed, source) as file:
        chosen = [
            index
            for index in file.input_indices
            if len(shapes) == len(file.input_indices) or open_axes(file.stored(index))
        ]
        if len(chosen) != len(shapes):
            raise InputError(
                f"{source} takes {' and '.join(map(describe, file.inputs))}. "
                f"Give --shape once for each input, not {len(shapes)} times."
            )
        for index, text in zip(chosen, shapes, strict=True):
            stored, table = file.stored(index), file.table.Tensors(index)
            shape = completed_shape(stored, text, source)
            if open_axes(stored):  # both vectors are views of `changed`
                table.ShapeAsNumpy()[:] = table.ShapeSignatureAsNumpy()[:] = shape
    return bytes(changed)


def completed_shape(stored: Stored, text: str, source: str) -> list[int]:
    words = re.split(r"\s*[,x×]\s*|\s+", text.strip("()[], ").lower())
    if words[0] in ("none", "-1"):
        words[0] = "1"
    if not all(re.fullmatch("[0-9]{1,9}", word) and int(word) > 0 for word in words):
        raise InputError(f"--shape {text!r} is not a shape; write sizes above 0, as in 1,100,3.")
    sizes, shape, free = [int(word) for word in words], list(stored.shape), open_axes(stored)
    axes = free if len(sizes) == len(free) else range(len(shape))[-len(sizes) :]
    fits = len(axes) == len(sizes) and set(free) <= set(axes)
    for axis, size in zip(axes, sizes, strict=False):
        fits &= size <= MAX_LAYER_VALUES if axis in free else size == shape[axis]
        shape[axis] = size
    if not fits:
        advice = f"Give it as in {shape_flags([stored])}." if free else "It needs no --shape."
        raise InputError(f"--shape {text} does not fit {source}'s {describe(stored)}. {advice}")
    return shape
