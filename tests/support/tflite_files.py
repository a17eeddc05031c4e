"""Writes int8 .tflite files layer by layer, and runs them with TFLite Micro and LiteRT."""

import math
import runpy
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import flatbuffers
import numpy as np
import pytest

# The schema's module needs nothing of TensorFlow, which takes seconds to import.
_SCHEMA = Path(find_spec("tensorflow").origin).parent / "lite/python/schema_py_generated.py"
schema = SimpleNamespace(**runpy.run_path(str(_SCHEMA)))
SAME, VALID = 0, 1
NONE, RELU, RELU_N1_TO_1, RELU6 = range(4)


class Net:
    """Each method appends a layer and returns its output's index."""

    def __init__(self, rng, shape, scale=0.03, zero_point=None, kind="INT8"):
        self.rng = rng
        self.model, self.graph = schema.ModelT(), schema.SubGraphT()
        self.model.version, self.model.subgraphs = 3, [self.graph]
        self.model.buffers, self.model.operatorCodes = [schema.BufferT()], []
        self.graph.tensors, self.graph.operators = [], []
        self.graph.inputs = [self.tensor(shape, scale, zero_point, kind=kind)]
        self.last = 0

    def tensor(self, shape, scale=None, zero_point=None, data=None, axis=0, kind="INT8"):
        tensor, buffer = schema.TensorT(), schema.BufferT()
        tensor.shape = [int(size) for size in shape]
        tensor.name, tensor.type = (
            f"tensor{len(self.graph.tensors)}",
            getattr(schema.TensorType, kind),
        )
        if scale is not None:
            if zero_point is None:
                zero_point = self.rng.choice([-128, 127, *self.rng.integers(-60, 60, 4)])
            tensor.quantization = quantization = schema.QuantizationParametersT()
            quantization.scale = np.atleast_1d(scale).astype(np.float32).tolist()
            quantization.zeroPoint = [int(zero_point)] * len(quantization.scale)
            quantization.quantizedDimension = axis
        if data is not None:
            buffer.data = np.frombuffer(np.asarray(data, kind.lower()).tobytes(), np.uint8)
        tensor.buffer = len(self.model.buffers)
        self.model.buffers.append(buffer)
        self.graph.tensors.append(tensor)
        return len(self.graph.tensors) - 1

    def shape(self, x):
        return tuple(self.graph.tensors[x].shape)

    def quantization(self, x):
        found = self.graph.tensors[x].quantization
        return found.scale[0], found.zeroPoint[0]

    def integers(self, values):
        return self.tensor(np.shape(values), data=values, kind="INT32")

    def op(self, name, inputs, output, options=None, **fields):
        code, operator = schema.OperatorCodeT(), schema.OperatorT()
        code.builtinCode = getattr(schema.BuiltinOperator, name)
        code.deprecatedBuiltinCode = min(code.builtinCode, 127)
        operator.opcodeIndex, operator.inputs = len(self.model.operatorCodes), inputs
        operator.outputs = output if isinstance(output, list) else [output]
        if options:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, options)
            operator.builtinOptions = getattr(schema, f"{options}T")()
            vars(operator.builtinOptions).update(fields)
        self.model.operatorCodes.append(code)
        self.graph.operators.append(operator)
        self.last = output
        return output

    def weights(self, x, shape, axis, out_shape, activation, sparsity=0, block=4, style="plain"):
        rng, channels = self.rng, shape[axis]
        weights = rng.integers(-127, 128, shape)
        if style == "extreme":
            weights = np.where(rng.random(shape) < rng.choice([0, 0.5, 1]), 127, -127)
        if sparsity and shape[-1] % block == 0:
            runs = weights.reshape(-1, block)
            runs[rng.random(len(runs)) < sparsity] = 0
        # Scales that spread the sums over int8, unless the style asks for worse.
        spread = 60 * max(1, np.sqrt((weights.astype(float) ** 2).sum() / channels))
        reals = 50 / spread * 2 ** rng.uniform(-1, 1, channels)
        bias = rng.normal(0, spread, channels)
        scale, zero_point = self.quantization(x)
        bias += zero_point * np.moveaxis(weights, axis, 0).reshape(channels, -1).sum(axis=1)
        if style == "wild":
            reals = np.where(rng.random(channels) < 0.5, reals, 2 ** rng.uniform(-34, 2, channels))
            bias = np.where(reals < 2**-20, rng.uniform(-(2**30), 2**30, channels), bias)
        if style == "ties":
            reals = 2 ** np.round(np.log2(reals))
        out_scale = scale if style == "ties" else rng.uniform(0.02, 0.06)
        scales = reals * out_scale / scale
        if style == "one scale":
            scales = scales[:1]
        relu = activation in (RELU, RELU6) and rng.random() < 0.7
        output = self.tensor(out_shape, out_scale, -128 if relu else None)
        bias = self.tensor([channels], scales * scale, 0, bias, kind="INT32")
        return [x, self.tensor(shape, scales, 0, weights, axis), bias], output

    def _slid(self, x, taps, strides, dilations, padding):
        sizes = zip(self.shape(x)[1:3], taps, strides, dilations, strict=True)
        return [-(-(n - padding * (k - 1) * d) // s) for n, k, s, d in sizes]

    def conv(self, x, channels, taps, strides=(1, 1), dilations=(1, 1), padding=SAME,
             activation=NONE, depthwise=False, groups=1, **how):  # fmt: skip
        depth = self.shape(x)[3]
        out_shape = (self.shape(x)[0], *self._slid(x, taps, strides, dilations, padding), channels)
        shape, axis = (
            ((1, *taps, channels), 3) if depthwise else ((channels, *taps, depth // groups), 0)
        )
        inputs, output = self.weights(x, shape, axis, out_shape, activation, **how)
        fields = {"padding": padding, "fusedActivationFunction": activation}
        fields |= {"strideH": strides[0], "strideW": strides[1]}
        fields |= {"dilationHFactor": dilations[0], "dilationWFactor": dilations[1]}
        if depthwise:
            fields["depthMultiplier"] = channels // depth
            return self.op("DEPTHWISE_CONV_2D", inputs, output, "DepthwiseConv2DOptions", **fields)
        return self.op("CONV_2D", inputs, output, "Conv2DOptions", **fields)

    def dense(self, x, channels, activation=NONE, **how):
        *rest, depth = self.shape(x)
        inputs, output = self.weights(x, (channels, depth), 0, (*rest, channels), activation, **how)
        fields = {"fusedActivationFunction": activation, "keepNumDims": True}
        return self.op("FULLY_CONNECTED", inputs, output, "FullyConnectedOptions", **fields)

    def binary(self, name, a, b, activation=NONE):
        first, second = self.quantization(a)[0], self.quantization(b)[0]
        scale = (first + second if name == "ADD" else 90 * first * second) * self.rng.uniform(
            0.4, 1.5
        )
        shape = np.broadcast_shapes(self.shape(a), self.shape(b))
        output = self.tensor(shape, scale, -128 if activation == RELU else None)
        return self.op(
            name, [a, b], output, f"{name.title()}Options", fusedActivationFunction=activation
        )

    def constant(self, shape):
        return self.tensor(shape, 0.02, None, self.rng.integers(-128, 128, shape))

    def pool(self, name, x, taps, strides=(1, 1), padding=VALID, activation=NONE):
        shape = (self.shape(x)[0], *self._slid(x, taps, strides, (1, 1), padding), self.shape(x)[3])
        fields = {"padding": padding, "strideH": strides[0], "strideW": strides[1]}
        fields |= {
            "filterHeight": taps[0],
            "filterWidth": taps[1],
            "fusedActivationFunction": activation,
        }
        return self.op(
            name, [x], self.tensor(shape, *self.quantization(x)), "Pool2DOptions", **fields
        )

    def mean(self, x, axes):
        shape = np.zeros(self.shape(x)).mean(axis=tuple(axes), keepdims=True).shape
        output = self.tensor(shape, self.quantization(x)[0] * self.rng.uniform(0.3, 1.2))
        return self.op("MEAN", [x, self.integers(axes)], output, "ReducerOptions", keepDims=True)

    def pad(self, x, margins):
        shape = np.add(self.shape(x), np.sum(margins, axis=1))
        return self.op(
            "PAD", [x, self.integers(margins)], self.tensor(shape, *self.quantization(x))
        )

    def concatenate(self, x, axis):
        scale, zero_point = self.quantization(x)
        other = self.function("QUANTIZE", self.function("TANH", x), (scale, zero_point))
        shape = np.concatenate([np.zeros(self.shape(x))] * 2, axis).shape
        output = self.tensor(shape, scale, zero_point)
        return self.op("CONCATENATION", [x, other], output, "ConcatenationOptions", axis=axis)

    def reshape(self, x, shape):
        assert math.prod(shape) == math.prod(self.shape(x))
        return self.op(
            "RESHAPE", [x, self.integers(shape)], self.tensor(shape, *self.quantization(x))
        )

    def function(self, name, x, quantization=None):
        fixed = {"SOFTMAX": (1 / 256, -128), "LOGISTIC": (1 / 256, -128), "TANH": (1 / 128, 0)}
        quantization = quantization or fixed.get(
            name, (self.quantization(x)[0] * self.rng.uniform(0.5, 2), None)
        )
        output = self.tensor(self.shape(x), *quantization)
        if name == "SOFTMAX":
            return self.op(name, [x], output, "SoftmaxOptions", beta=1.0)
        return self.op(name, [x], output)

    @contextmanager
    def subgraph(self):
        """Inside the block, tensors and layers go to a new subgraph, whose number it gives."""
        outer, last = self.graph, self.last
        self.graph = schema.SubGraphT()
        self.graph.tensors, self.graph.operators = [], []
        self.graph.inputs, self.graph.outputs = [], []
        self.model.subgraphs.append(self.graph)
        yield len(self.model.subgraphs) - 1
        self.graph, self.last = outer, last

    def custom(self, name, inputs, output):
        self.op("CUSTOM", inputs, output)
        self.model.operatorCodes[-1].customCode = name
        return output

    def bytes(self):
        self.graph.outputs = self.graph.outputs or [self.last]
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), b"TFL3")
        return bytes(builder.Output())


def micro_outputs(content, inputs, tensors=None):
    """For each row of `inputs`, TFLite Micro's output, or its values of `tensors`."""
    runtime = pytest.importorskip("tflite_micro.python.tflite_micro.runtime")
    config = runtime.InterpreterConfig.kPreserveAllTensors
    interpreter = runtime.Interpreter.from_bytes(
        content, arena_size=2**23, intrepreter_config=config
    )
    results = []
    for row in inputs:
        interpreter.reset()
        interpreter.set_input(row.reshape(interpreter.get_input_details(0)["shape"]), 0)
        interpreter.invoke()
        if tensors is None:
            results.append(interpreter.get_output(0).ravel())
        else:
            results.append(
                [interpreter.GetTensor(t, 0)["tensor_data"].ravel().copy() for t in tensors]
            )
    return results


def micro_results(content, arrays):
    """Each output's rows, flat, for each input's rows. Every row starts from a reset state."""
    runtime = pytest.importorskip("tflite_micro.python.tflite_micro.runtime")
    count = schema.Model.GetRootAs(content).Subgraphs(0).OutputsLength()
    results = []
    for rows in zip(*arrays, strict=True):
        interpreter = runtime.Interpreter.from_bytes(content, arena_size=2**21)
        for number, row in enumerate(rows):
            shape = interpreter.get_input_details(number)["shape"]
            interpreter.set_input(row.reshape(shape), number)
        interpreter.invoke()
        results.append([interpreter.get_output(number).ravel() for number in range(count)])
    return [np.array(rows) for rows in zip(*results, strict=True)]


def _litert(content):
    litert = pytest.importorskip("ai_edge_litert.interpreter")
    interpreter = litert.Interpreter(
        model_content=content, experimental_op_resolver_type=litert.OpResolverType.BUILTIN_REF
    )
    interpreter.allocate_tensors()
    return interpreter


def with_true_shapes(content):
    """TFLite Micro trusts the stored shapes, which are wrong wherever an axis was left open."""
    interpreter, model = _litert(content), schema.ModelT.InitFromPackedBuf(content)
    interpreter.invoke()
    tensors = model.subgraphs[0].tensors
    for details in interpreter.get_tensor_details():
        if details["index"] < len(tensors):
            tensors[details["index"]].shape = details["shape"]
    # It lacks some of the operators on shapes, and a RESHAPE does without its second input.
    graph = model.subgraphs[0]
    for operator in graph.operators:
        if model.operatorCodes[operator.opcodeIndex].builtinCode == schema.BuiltinOperator.RESHAPE:
            operator.inputs = operator.inputs[:1]
    needed, live = set(graph.outputs), []
    for operator in reversed(graph.operators):
        if needed.intersection(operator.outputs) or not len(operator.outputs):
            needed.update(operator.inputs)
            live.insert(0, operator)
    graph.operators = live
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), b"TFL3")
    return bytes(builder.Output())


def litert_results(content, arrays):
    """The same from LiteRT's reference kernels, which also work out shapes that were left open."""
    results = []
    for rows in zip(*arrays, strict=True):
        interpreter = _litert(content)
        for port, row in zip(interpreter.get_input_details(), rows, strict=True):
            interpreter.set_tensor(port["index"], row.reshape(port["shape"]))
        interpreter.invoke()
        ports = interpreter.get_output_details()
        results.append([interpreter.get_tensor(port["index"]).ravel() for port in ports])
    return [np.array(rows) for rows in zip(*results, strict=True)]
