"""An int8 network: tensors, and layers in the order in which they run."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tinyglu.base.arrays import Int8, Int64
from tinyglu.graph.limits import ACTIVATIONS, MAX_TOTALS


@dataclass(frozen=True, eq=False)
class Tensor:
    name: str
    shape: tuple[int, ...]
    scale: float
    zero_point: int
    data: Int8 | None = None
    """The values of a constant."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@dataclass(frozen=True, eq=False)
class Layer(ABC):
    """One operator, with every scale already turned into the integers that it computes with."""

    name: str
    inputs: tuple[Tensor, ...]
    output: Tensor
    limits: tuple[int, int]
    """The fused activation, as the least and greatest output."""

    @abstractmethod
    def compute(self, *values: Int64) -> Int64:
        """The output before `limits`. The first axis counts inferences."""

    @property
    def macs(self) -> int:
        return 0

    @property
    def largest_size(self) -> int:
        """Of the arrays that `compute` holds for one inference."""
        return max(tensor.size for tensor in (*self.inputs, self.output))


@dataclass(frozen=True, eq=False)
class Graph:
    input: Tensor
    output: Tensor
    layers: tuple[Layer, ...]

    def trace(self, inputs: Int8) -> Iterator[tuple[Layer, Int8]]:
        """Each layer with its output, for `inputs` of one row an inference."""
        count = len(inputs)
        values = {self.input: inputs.reshape(count, *self.input.shape)}
        last_use = {tensor: layer for layer in self.layers for tensor in layer.inputs}
        for layer in self.layers:
            arguments = [
                values[t] if t.data is None else np.broadcast_to(t.data, (count, *t.shape))
                for t in layer.inputs
            ]
            raw = layer.compute(*(argument.astype(np.int64) for argument in arguments))
            output = np.clip(raw, *layer.limits).astype(np.int8)
            values[layer.output] = output.reshape(count, *layer.output.shape)
            yield layer, output.reshape(count, layer.output.size)
            values = {t: v for t, v in values.items() if last_use.get(t) is not layer}

    def run(self, inputs: Int8) -> Int8:
        """One row of output for each row of `inputs`."""
        largest = max(layer.largest_size for layer in self.layers)
        kept = sum(layer.output.size for layer in self.layers)
        batch = max(1, min(2**20 // largest, MAX_TOTALS[ACTIVATIONS] // kept))
        rows = [
            output
            for first in range(0, len(inputs), batch)
            for layer, output in self.trace(inputs[first : first + batch])
            if layer.output is self.output
        ]
        return np.concatenate(rows) if rows else np.empty((0, self.output.size), np.int8)
