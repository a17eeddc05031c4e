"""A .tflite file as it is stored: subgraphs, operators, and tensors of any type."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import tflite
from numpy.typing import NDArray

from tinyglu.base.arrays import Floats, Int64
from tinyglu.base.errors import InputError
from tinyglu.graph import limits
from tinyglu.graph.limits import Budget, UnsupportedError, require

_TYPE_NAMES = {v: k.lower() for k, v in vars(tflite.TensorType).items() if k.isupper()}
_OPERATOR_NAMES = {v: k for k, v in vars(tflite.BuiltinOperator).items() if k.isupper()}
NUMBERS = {"bool", "float16", "float32", "int8", "int16", "int32", "int64", "uint8"}
_DAMAGE = (struct.error, IndexError, ValueError, TypeError, AttributeError, OverflowError)
_NO_OPTIONS = struct.pack("<HHi", 4, 4, 4), 4
"""A table without fields, which gives every option its default."""


@dataclass(frozen=True, eq=False)
class Stored:
    """A tensor as the file has it."""

    name: str
    type: str
    shape: tuple[int, ...]
    signature: tuple[int, ...] = ()
    """The shape, with -1 for each axis that the converter left open."""
    scales: Floats = field(default_factory=lambda: np.empty(0))
    zero_points: Int64 = field(default_factory=lambda: np.empty(0, np.int64))
    data: NDArray[Any] | None = None
    """The values of a constant."""
    is_variable: bool = False

    @property
    def is_8_bit(self) -> bool:
        return self.type in ("int8", "uint8")


@dataclass(frozen=True)
class Operator:
    kind: str
    """As `CONV_2D`, or `custom 'NAME'`."""
    inputs: tuple[int, ...]
    outputs: tuple[int, ...]
    table: tuple[bytes, int]
    """The bytes that hold its options, and their place."""


class File:
    """One subgraph of a file; the first is the network. Its parts are read when first asked for."""

    def __init__(self, content: bytes | bytearray, budget: Budget, number: int = 0) -> None:
        self._content, self._model = content, tflite.Model.GetRootAs(content)
        require(0 <= number < self._model.SubgraphsLength(), "names a subgraph that is not there.")
        self.budget, self.table = budget, self._model.Subgraphs(number)
        self._stored: dict[int, Stored] = {}
        self._subgraphs = {number: self}
        self.input_indices = self._indices(self.table.InputsAsNumpy())
        self.output_indices = self._indices(self.table.OutputsAsNumpy())

    def subgraph(self, number: int) -> "File":
        if number not in self._subgraphs:
            self._subgraphs[number] = File(self._content, self.budget, number)
        return self._subgraphs[number]

    @cached_property
    def inputs(self) -> list[Stored]:
        return [self.stored(index) for index in self.input_indices]

    @cached_property
    def operators(self) -> list[Operator]:
        count = self.table.OperatorsLength()
        require(
            count <= limits.MAX_LAYERS,
            f"the network has {count:,} layers, and needs 1 to {limits.MAX_LAYERS:,}.",
        )
        return [self._operator(self.table.Operators(index)) for index in range(count)]

    @cached_property
    def written(self) -> set[int]:
        """The tensors that are some operator's output."""
        return {index for operator in self.operators for index in operator.outputs}

    @cached_property
    def is_float(self) -> bool:
        """Whether it still has to be quantized: float, float16 or dynamic range."""
        types = {self.stored(index).type for index in (*self.input_indices, *self.written)}
        return bool(types & {"float32", "float16"}) and not types & {"int8", "uint8", "int16"}

    def stored(self, index: int) -> Stored:
        if index not in self._stored:
            require(0 <= index < self.table.TensorsLength(), "names a tensor that is not there.")
            self._stored[index] = self._tensor(self.table.Tensors(index))
        return self._stored[index]

    def _indices(self, vector: Any) -> tuple[int, ...]:
        indices = _array(vector)
        self.budget.spend(len(indices), limits.CONNECTIONS)
        return tuple(indices.tolist())

    def _operator(self, table: Any) -> Operator:
        if table.OpcodeIndex() >= self._model.OperatorCodesLength():
            raise IndexError("no such operator code")
        code, options = self._model.OperatorCodes(table.OpcodeIndex()), table.BuiltinOptions()
        number = max(code.BuiltinCode(), code.DeprecatedBuiltinCode())
        kind = _OPERATOR_NAMES.get(number, f"operator {number}")
        if kind == "CUSTOM":
            kind = f"custom {(code.CustomCode() or b'')[:40].decode('ascii', 'replace')!r}"
        return Operator(
            kind,
            self._indices(table.InputsAsNumpy()),
            self._indices(table.OutputsAsNumpy()),
            (options.Bytes, options.Pos) if options else _NO_OPTIONS,
        )

    def _tensor(self, table: Any) -> Stored:
        require(table.Buffer() < self._model.BuffersLength(), "names a buffer that is not there.")
        require(table.Sparsity() is None, "has compressed weights.", "Convert without sparsity.")
        shape = tuple(_array(table.ShapeAsNumpy())[: limits.MAX_RANK + 1].tolist())
        signature = tuple(_array(table.ShapeSignatureAsNumpy())[: limits.MAX_RANK + 1].tolist())
        require(len(shape) <= limits.MAX_RANK, f"has a tensor of over {limits.MAX_RANK} axes.")
        quantization, name = table.Quantization(), table.Name() or b""
        scales = _array(quantization and quantization.ScaleAsNumpy())
        zero_points = _array(quantization and quantization.ZeroPointAsNumpy())
        content = self._buffer(self._model.Buffers(table.Buffer()))
        # Any number of tensors can point at the same bytes of the file.
        size_bytes = len(name) + len(content) + 8 * (len(scales) + len(zero_points))
        self.budget.spend(size_bytes, limits.STORED_BYTES)
        kind = _TYPE_NAMES.get(table.Type(), "an unknown type")
        if kind == "int4" and len(content):
            nibbles = np.column_stack([content << 4, content]).view(np.int8) >> 4
            kind, content = "int8", nibbles.ravel()[: math.prod(shape)]
        is_constant = (len(content) or 0 in shape) and not table.IsVariable() and kind in NUMBERS
        return Stored(
            name=name.decode("utf-8", "replace"),
            type=kind,
            shape=shape,
            signature=signature if len(signature) == len(shape) else shape,
            scales=scales.astype(np.float64),
            zero_points=zero_points.astype(np.int64),
            data=np.frombuffer(content.tobytes(), kind).reshape(shape) if is_constant else None,
            is_variable=table.IsVariable(),
        )

    def _buffer(self, table: Any) -> NDArray[Any]:
        if table.Offset() > 1:  # newer converters put large buffers after the flatbuffer
            return np.frombuffer(self._content, np.uint8, table.Size(), table.Offset())
        return _array(table.DataAsNumpy())


def _array(vector: Any) -> NDArray[Any]:
    """The schema's accessors give 0 for a vector that is not there."""
    return vector if isinstance(vector, np.ndarray) else np.empty(0, np.uint8)


@contextmanager
def opened(content: bytes | bytearray, source: str) -> Iterator[File]:
    """Whatever goes wrong with the file inside the block is an InputError that names `source`."""
    if content[4:8] != b"TFL3":
        raise InputError(f"{source} is not a .tflite file.")
    try:
        # Absurd scales overflow on their way to the checks that refuse them.
        with np.errstate(all="ignore"):
            yield File(content, Budget())
    except UnsupportedError as error:
        raise InputError(f"{source}: {error} {error.advice}".rstrip()) from error
    except _DAMAGE as error:
        raise InputError(f"{source} is damaged or cut short; export it again.") from error


def read_file(content: bytes, source: str) -> File:
    """With its inputs, its operators and their outputs already read, and so known to be sound."""
    with opened(content, source) as file:
        _ = file.is_float
        return file
