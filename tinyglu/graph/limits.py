"""What a network may ask for. A small file can describe any amount of work, so the sums count."""

import math
from collections import Counter

from tinyglu.base.errors import InputError

MAX_LAYERS = 8000
MAX_PORTS = 256
"""Inputs of a network; and as many outputs."""
MAX_RANK = 6
MAX_LAYER_VALUES = 2**22
"""In a layer's output, or in an input with its padding."""

STORED_BYTES = "bytes of stored tensors, counting each use"
CONNECTIONS = "inputs to layers"
ACTIVATIONS = "computed values"
PRODUCTS = "multiply-accumulates and pooled values"
CHANNELS = "output channels"
PASSES = "kernel taps and recurrent steps"
OPERATIONS = "operations, with loops unrolled"
MAX_TOTALS = {
    STORED_BYTES: 2**26,
    CONNECTIONS: 2**16,
    ACTIVATIONS: 2**26,
    PRODUCTS: 2**32,
    CHANNELS: 2**18,
    PASSES: 2**16,
    OPERATIONS: 2**15,
}


class UnsupportedError(InputError):
    """Something in one layer. The reader adds the file's and the layer's name."""

    def __init__(self, problem: str, advice: str = "") -> None:
        super().__init__(problem)
        self.advice = advice


class LimitError(UnsupportedError):
    """Ends the reading, where other problems are collected."""


def require(condition: object, problem: str, advice: str = "") -> None:
    if not condition:
        raise UnsupportedError(problem, advice)


def require_room(shape: tuple[int, ...], what: str) -> None:
    require(min(shape, default=0) >= 0, f"{what} of shape {shape}; the file is damaged.")
    require(
        math.prod(max(size, 1) for size in shape) <= MAX_LAYER_VALUES,
        f"{what} of shape {shape}; the limit is {MAX_LAYER_VALUES:,} values.",
    )


class Budget:
    """What the layers read so far have asked for, of `MAX_TOTALS`."""

    def __init__(self) -> None:
        self._spent: Counter[str] = Counter()

    def spend(self, amount: int, what: str) -> None:
        self._spent[what] += amount
        if self._spent[what] > MAX_TOTALS[what]:
            raise LimitError(f"takes the network past its limit of {MAX_TOTALS[what]:,} {what}.")
