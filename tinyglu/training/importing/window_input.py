"""Makes an int8 .tflite take the signal path's windows, whose scale is fixed.

A flatbuffer's offsets point forward only. So the file is kept whole, and a new root is built in
front of it that shares all but the changed tables.
"""

from collections.abc import Sequence
from typing import Any

import flatbuffers
import numpy as np
import tflite

from tinyglu.dsp.windows import INPUT_SCALE


def with_window_input(content: bytes) -> bytes:
    """A QUANTIZE operator in front turns a window into the network's own integers."""
    model = tflite.Model.GetRootAs(content)
    graph, file = model.Subgraphs(0), _Extension(content)
    source = graph.Inputs(0)
    tensors = file.kept(graph.Tensors, graph.TensorsLength())
    operators = file.kept(graph.Operators, graph.OperatorsLength())
    codes = file.kept(model.OperatorCodes, model.OperatorCodesLength())
    buffers = [file.buffer(model.Buffers(index)) for index in range(model.BuffersLength())]
    window = file.window(graph.Tensors(source), len(buffers))
    if graph.Tensors(source).Type() == tflite.TensorType.INT8:
        operators.insert(0, file.quantize(len(codes), len(tensors), source))
        codes.append(file.quantize_code())
        source, tensors = len(tensors), [*tensors, window]
    else:  # a float or uint8 input has its QUANTIZE already
        tensors[source] = window
    main = file.table(
        "SubGraph",
        Tensors=file.tables(tensors),
        Operators=file.tables(operators),
        Inputs=file.array([source], np.int32),
        Outputs=file.array(graph.OutputsAsNumpy(), np.int32),
    )
    return file.finish(
        Version=model.Version(),
        OperatorCodes=file.tables(codes),
        Subgraphs=file.tables([main, *file.kept(model.Subgraphs, model.SubgraphsLength())[1:]]),
        Buffers=file.tables([*buffers, file.table("Buffer")]),
    )


class _Extension:
    def __init__(self, content: bytes) -> None:
        self._content, self._builder = content, flatbuffers.Builder(len(content) + 2**16)
        self._start = self._aligned(content) - 4  # past the vector's length

    def kept(self, table: Any, count: int) -> list[int]:
        return [self._start - table(index)._tab.Pos for index in range(count)]

    def array(self, values: Any, kind: Any) -> int:
        return int(self._builder.CreateNumpyVector(np.array(values, kind)))

    def tables(self, offsets: Sequence[int]) -> int:
        self._builder.StartVector(4, len(offsets), 4)
        for offset in reversed(offsets):
            self._builder.PrependUOffsetTRelative(offset)
        return int(self._builder.EndVector())

    def table(self, kind: str, **fields: int) -> int:
        getattr(tflite, f"{kind}Start")(self._builder)
        for name, value in fields.items():
            getattr(tflite, f"{kind}Add{name}")(self._builder, value)
        return int(getattr(tflite, f"{kind}End")(self._builder))

    def buffer(self, old: Any) -> int:
        """Data that follows the flatbuffer is found by its place in the file, which changes."""
        if old.Offset() <= 1:
            return int(self._start - old._tab.Pos)
        return self.table("Buffer", Data=self._aligned(self._content[old.Offset() :][: old.Size()]))

    def window(self, like: Any, buffer: int) -> int:
        quantization = self.table(
            "QuantizationParameters",
            Scale=self.array([INPUT_SCALE], np.float32),
            ZeroPoint=self.array([0], np.int64),
        )
        return self.table(
            "Tensor",
            Name=self._builder.CreateString("window"),
            Shape=self.array(like.ShapeAsNumpy(), np.int32),
            Type=tflite.TensorType.INT8,
            Buffer=buffer,
            Quantization=quantization,
        )

    def quantize(self, code: int, source: int, target: int) -> int:
        inputs, outputs = (self.array([index], np.int32) for index in (source, target))
        return self.table("Operator", OpcodeIndex=code, Inputs=inputs, Outputs=outputs)

    def quantize_code(self) -> int:
        code = tflite.BuiltinOperator.QUANTIZE
        return self.table("OperatorCode", BuiltinCode=code, DeprecatedBuiltinCode=code, Version=1)

    def finish(self, **fields: int) -> bytes:
        self._builder.Finish(self.table("Model", **fields), b"TFL3")
        return bytes(self._builder.Output())

    def _aligned(self, content: bytes) -> int:
        self._builder.Prep(16, len(content))
        return int(self._builder.CreateByteVector(content))
