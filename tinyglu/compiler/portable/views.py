"""Strided walks through a tensor, as the kernels take them."""

import math
from collections.abc import Sequence
from typing import Any


def steps_of(shape: Sequence[int]) -> list[int]:
    """Row-major strides, with 0 along an axis that can be broadcast."""
    return [math.prod(shape[axis + 1 :]) if size > 1 else 0 for axis, size in enumerate(shape)]


def views_of(shape: Sequence[int], *strides: Sequence[int]) -> list[dict[str, Any]]:
    """A `tg_view` of `shape` for each set of strides, in as few and as long runs as can be."""
    sizes, merged = [1], [[0] * len(strides)]
    for size, *steps in zip(shape, *strides, strict=True):
        if size == 1:
            continue
        if sizes[-1] == 1 or merged[-1] == [size * step for step in steps]:
            sizes[-1], merged[-1] = sizes[-1] * size, steps
        else:
            sizes.append(size)
            merged.append(steps)
    return [
        {"rank": len(sizes), "size": sizes, "step": steps} for steps in zip(*merged, strict=True)
    ]
