"""Quantizes `cnn-lstm`'s head, and appends it to the exported trunk as operators of our own."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.arrays import Floats
from tinyglu.graph import recurrent
from tinyglu.training.networks.backend import keras
from tinyglu.training.networks.batches import Singles
from tinyglu.training.networks.tflite_edits import Editable, schema

_TYPES = {"int8": schema.TensorType.INT8, "int32": schema.TensorType.INT32}
_HEADROOM = 1.25


def append_head(trunk: bytes, aware: Any, sample: Singles) -> bytes:
    lstm, attention, context, estimate = map(
        aware.get_layer, ("lstm", "attention", "context", "estimate")
    )
    probe = keras.Model(
        aware.input, [lstm.get_output_at(-1), context.get_output_at(-1), aware.output]
    )
    steps, pooled, outputs = (values.numpy() for values in probe(sample, training=False))
    file = _Editor(trunk)

    def activation(name: str, values: Singles) -> tuple[int, float]:
        scale = max(float(np.abs(values).max()), 1e-3) * _HEADROOM / 127
        return file.tensor(name, (1, *values.shape[1:]), [scale]), scale

    # Keras keeps kernel, recurrent kernel and bias for each direction, with gates i, f, g, o.
    weights = lstm.get_weights()
    kernel, feedback = (np.concatenate([w.T for w in weights[i::3]]) for i in (0, 1))
    hidden, _ = activation("lstm", steps)
    inputs = [
        file.graph.outputs[0],
        file.weights("lstm/kernel", kernel)[0],
        file.weights("lstm/recurrent_kernel", feedback)[0],
        file.integers("lstm/bias_q12", np.concatenate(weights[2::3]) * 2**recurrent.GATE_BITS),
        file.integers("lstm/sigmoid_q15", recurrent.sigmoid_table()),
    ]
    file.operator(recurrent.LSTM, inputs, hidden)
    # The attention's bias shifts all scores alike, which the softmax ignores.
    summary, summary_scale = activation("context", pooled)
    scoring = file.weights("attention/kernel", attention.get_weights()[0].T)[0]
    file.operator(
        recurrent.ATTENTION,
        [hidden, scoring, file.integers("attention/exp_q15", recurrent.exp_table())],
        summary,
    )
    dense, (dense_scale,) = file.weights("estimate/kernel", estimate.get_weights()[0].T)
    bias_scale = summary_scale * dense_scale
    bias = file.integers("estimate/bias", estimate.get_weights()[1] / bias_scale, bias_scale)
    result, _ = activation("estimate", outputs)
    file.operator(None, [summary, dense, bias], result)
    return file.finish(result)


class _Editor(Editable):
    def tensor(
        self, name: str, shape: tuple[int, ...], scales: Any, data: NDArray[Any] | None = None
    ) -> int:
        buffer, tensor = schema.BufferT(), schema.TensorT()
        buffer.data = None if data is None else np.frombuffer(data.tobytes(), np.uint8)
        tensor.name, tensor.shape, tensor.buffer = name, list(shape), len(self.model.buffers)
        tensor.type = _TYPES["int8" if data is None else data.dtype.name]
        tensor.quantization = schema.QuantizationParametersT()
        tensor.quantization.scale, tensor.quantization.zeroPoint = list(scales), [0] * len(scales)
        self.model.buffers.append(buffer)
        self.graph.tensors.append(tensor)
        return len(self.graph.tensors) - 1

    def weights(self, name: str, rows: Floats) -> tuple[int, Floats]:
        """Symmetric int8, with a scale for each row."""
        scales = np.maximum(np.abs(rows).max(axis=1), 1e-6) / 127
        return self.tensor(
            name, rows.shape, scales, np.rint(rows / scales[:, None]).astype(np.int8)
        ), scales

    def integers(self, name: str, values: NDArray[Any], scale: float = 1.0) -> int:
        return self.tensor(name, values.shape, [scale], np.rint(values).astype(np.int32))

    def operator(self, custom: str | None, inputs: list[int], output: int) -> None:
        """One of our own by name, or else a FULLY_CONNECTED."""
        code, operator = schema.OperatorCodeT(), schema.OperatorT()
        kind = schema.BuiltinOperator.CUSTOM if custom else schema.BuiltinOperator.FULLY_CONNECTED
        code.builtinCode, code.deprecatedBuiltinCode, code.customCode = kind, kind, custom
        operator.opcodeIndex = len(self.model.operatorCodes)
        operator.inputs, operator.outputs = inputs, [output]
        if not custom:
            operator.builtinOptionsType = schema.BuiltinOptions.FullyConnectedOptions
            operator.builtinOptions = schema.FullyConnectedOptionsT()
        self.model.operatorCodes.append(code)
        self.graph.operators.append(operator)

    def finish(self, output: int) -> bytes:
        self.graph.outputs, self.model.signatureDefs = [output], None
        return self.content()
