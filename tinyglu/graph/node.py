"""One operator of a .tflite file, as the functions that read layers see it."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import tflite

from tinyglu.base.arrays import Floats, Int8, Int64
from tinyglu.base.errors import InputError
from tinyglu.graph import limits
from tinyglu.graph.graph import Tensor

TO_INT8 = (
    "Convert with a representative dataset, supported_ops = [TFLITE_BUILTINS_INT8], and "
    "inference_input_type and inference_output_type set to tf.int8."
)
_TYPE_NAMES = {v: k.lower() for k, v in vars(tflite.TensorType).items() if k.isupper()}
_ACTIVATIONS = {
    tflite.ActivationFunctionType.NONE: (-math.inf, math.inf),
    tflite.ActivationFunctionType.RELU: (0.0, math.inf),
    tflite.ActivationFunctionType.RELU6: (0.0, 6.0),
    tflite.ActivationFunctionType.RELU_N1_TO_1: (-1.0, 1.0),
}


class UnsupportedError(InputError):
    """Something in one layer. The reader adds the file's and the layer's name."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise UnsupportedError(problem)


def require_room(shape: tuple[int, ...], what: str) -> None:
    require(
        math.prod(shape) <= limits.MAX_LAYER_VALUES,
        f"{what} of shape {shape}; the limit is {limits.MAX_LAYER_VALUES:,} values.",
    )


class Budget:
    """What the layers read so far have asked for, of `limits.MAX_TOTALS`."""

    def __init__(self) -> None:
        self._spent: Counter[str] = Counter()

    def spend(self, amount: int, what: str) -> None:
        self._spent[what] += amount
        require(
            self._spent[what] <= limits.MAX_TOTALS[what],
            f"takes the network past its limit of {limits.MAX_TOTALS[what]:,} {what}.",
        )


@dataclass(frozen=True)
class Stored:
    """A tensor as the file has it, of any type."""

    name: str
    type: str
    shape: tuple[int, ...]
    scales: Floats
    zero_points: Int64
    content: bytes


class Tensors:
    """The file's tensors by index. Each is made once, so that layers can compare them."""

    def __init__(self, model: Any, budget: Budget) -> None:
        self._model, self._graph, self._budget = model, model.Subgraphs(0), budget
        self._made: dict[int, Tensor] = {}

    def stored(self, index: int) -> Stored:
        require(0 <= index < self._graph.TensorsLength(), "names a tensor that is not there.")
        tensor = self._graph.Tensors(index)
        require(tensor.Buffer() < self._model.BuffersLength(), "names a buffer that is not there.")
        require(tensor.Sparsity() is None, "has compressed weights. Convert without sparsity.")
        quantization, buffer = tensor.Quantization(), self._model.Buffers(tensor.Buffer())
        quantized = quantization and quantization.ScaleLength() and quantization.ZeroPointLength()
        shape = tuple(tensor.ShapeAsNumpy()[:6].tolist()) if tensor.ShapeLength() else ()
        require(
            min(shape, default=1) > 0 and len(shape) <= 5,
            f"has a tensor of shape {shape}, which is empty or has over five axes.",
        )
        name = tensor.Name() or b""
        scale_count = quantized and max(quantization.ScaleLength(), quantization.ZeroPointLength())
        # Any number of tensors can point at the same bytes of the file.
        size_bytes = len(name) + buffer.DataLength() + 12 * (scale_count or 0)
        self._budget.spend(size_bytes, limits.STORED_BYTES)
        return Stored(
            name=name.decode("utf-8", "replace"),
            type=_TYPE_NAMES.get(tensor.Type(), "an unknown type"),
            shape=shape,
            scales=np.array(quantization.ScaleAsNumpy() if quantized else [], np.float64),
            zero_points=np.array(quantization.ZeroPointAsNumpy() if quantized else [], np.int64),
            content=buffer.DataAsNumpy().tobytes() if buffer.DataLength() else b"",
        )

    def int8(self, index: int) -> Tensor:
        if index not in self._made:
            stored = self.stored(index)
            require(stored.type == "int8", f"computes in {stored.type}, not int8. {TO_INT8}")
            require(
                len(stored.scales) == 1
                and 0 < stored.scales[0] < math.inf
                and -128 <= stored.zero_points[0] <= 127,
                "has a tensor without one valid scale and zero point.",
            )
            require_room(stored.shape, "has a tensor")
            data = None
            if stored.content:
                data = np.frombuffer(stored.content, np.int8).reshape(stored.shape)
            self._made[index] = Tensor(
                stored.name, stored.shape, float(stored.scales[0]), int(stored.zero_points[0]), data
            )
        return self._made[index]


@dataclass(frozen=True)
class Node:
    name: str
    operator: Any
    tensors: Tensors
    budget: Budget

    @property
    def input_count(self) -> int:
        return int(self.operator.InputsLength())

    @property
    def output(self) -> Tensor:
        return self.tensors.int8(self.operator.Outputs(0))

    def input(self, position: int = 0) -> Tensor:
        return self.tensors.int8(self._index(position))

    def has_input(self, position: int) -> bool:
        return position < self.input_count and self.operator.Inputs(position) >= 0

    def constant(self, position: int, *types: str) -> tuple[Int64, Stored]:
        """A small one, widened."""
        values, stored = self._constant(position, types)
        require_room(stored.shape, "has parameters")
        return values.astype(np.int64), stored

    def weights(self, position: int) -> tuple[Int8, Stored]:
        return self._constant(position, ("int8",))

    def _constant(self, position: int, types: tuple[str, ...]) -> tuple[Any, Stored]:
        stored = self.tensors.stored(self._index(position))
        require(stored.type in types, f"has a constant in {stored.type}, not {types[0]}. {TO_INT8}")
        require(stored.content, "has weights or parameters that are not constant.")
        return np.frombuffer(stored.content, stored.type).reshape(stored.shape), stored

    def options(self, kind: Any) -> Any:
        table = self.operator.BuiltinOptions()
        require(table is not None, "has no options.")
        options = kind()
        options.Init(table.Bytes, table.Pos)
        return options

    def limits(self, activation: int = tflite.ActivationFunctionType.NONE) -> tuple[int, int]:
        """The fused activation as a range of output values."""
        require(activation in _ACTIVATIONS, "has a fused activation other than a ReLU.")
        steps = np.array(_ACTIVATIONS[activation], np.float32) / np.float32(self.output.scale)
        rounded = np.sign(steps) * np.floor(np.abs(steps.astype(np.float64)) + 0.5)
        low, high = np.clip(rounded + self.output.zero_point, -128, 127)
        return int(low), int(high)

    def expect_shape(self, shape: tuple[int, ...]) -> None:
        require(
            math.prod(shape) == self.output.size,
            f"should give {shape} but is stored with {self.output.shape}; the file is damaged.",
        )

    def expect_same_quantization(self, tensor: Tensor) -> None:
        same = math.isclose(tensor.scale, self.output.scale, rel_tol=1e-5)
        require(
            same and tensor.zero_point == self.output.zero_point,
            "has inputs and an output of different scales, which TFLite Micro does not allow.",
        )

    def _index(self, position: int) -> int:
        require(self.has_input(position), "lacks an input.")
        return int(self.operator.Inputs(position))
