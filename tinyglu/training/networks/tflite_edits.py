"""A .tflite file as objects that can be changed."""

import copy
from typing import Any

import flatbuffers
import numpy as np

from tinyglu.training.networks.runtime import tf  # noqa: F401

from tensorflow.lite.python import schema_py_generated as schema  # isort: skip

__all__ = ["KINDS", "TYPES", "Editable", "schema"]
TYPES, KINDS = schema.TensorType, schema.BuiltinOperator


class Editable:
    def __init__(self, content: bytes) -> None:
        self.model = schema.ModelT.InitFromPackedBuf(content, 0)
        self.graph = self.model.subgraphs[0]
        for buffer in self.model.buffers:
            if buffer.offset > 1:  # stored after the flatbuffer
                buffer.data = np.frombuffer(content, np.uint8, buffer.size, buffer.offset)
                buffer.offset = buffer.size = 0

    def content(self) -> bytes:
        """Without the codes that no operator uses, which an interpreter would still look for."""
        operators = [each for graph in self.model.subgraphs for each in graph.operators or ()]
        used = sorted({operator.opcodeIndex for operator in operators})
        self.model.operatorCodes = [self.model.operatorCodes[index] for index in used]
        for operator in operators:
            operator.opcodeIndex = used.index(operator.opcodeIndex)
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), b"TFL3")
        return bytes(builder.Output())

    def kind(self, operator: Any) -> int:
        code = self.model.operatorCodes[operator.opcodeIndex]
        return int(max(code.builtinCode, code.deprecatedBuiltinCode))

    def requantize(self, index: int, like: int) -> None:
        """Operator `index` now writes in the scale of tensor `like`, and a QUANTIZE follows it."""
        operator, tensors = self.graph.operators[index], self.graph.tensors
        written = copy.copy(tensors[operator.outputs[0]])
        written.quantization, written.name = tensors[like].quantization, b"unscaled/" + written.name
        tensors.append(written)
        after = schema.OperatorT()
        after.opcodeIndex, after.outputs = self.new_code(KINDS.QUANTIZE), operator.outputs
        after.inputs = operator.outputs = [len(tensors) - 1]
        self.graph.operators.insert(index + 1, after)

    def new_code(self, kind: int) -> int:
        code = schema.OperatorCodeT()
        code.builtinCode = code.deprecatedBuiltinCode = kind
        self.model.operatorCodes.append(code)
        return len(self.model.operatorCodes) - 1
