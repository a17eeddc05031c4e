"""Reads an int8 .tflite file into a graph, or says which layer stands in the way."""

import re
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
import tflite

from tinyglu.base.errors import InputError
from tinyglu.graph import activations, conv, elementwise, limits, pooling, recurrent, shaping
from tinyglu.graph.graph import Graph, Layer
from tinyglu.graph.limits import MAX_LAYERS
from tinyglu.graph.node import Budget, Node, Tensors, UnsupportedError, require

OPERATORS: dict[str, Callable[[Node], Layer]] = {
    "ADD": elementwise.read_add,
    "AVERAGE_POOL_2D": pooling.read_average_pool,
    "CONCATENATION": shaping.read_concatenation,
    "CONV_2D": conv.read_conv,
    "DEPTHWISE_CONV_2D": conv.read_depthwise,
    "EXPAND_DIMS": shaping.read_reshape,
    "FULLY_CONNECTED": conv.read_fully_connected,
    "LOGISTIC": activations.read_logistic,
    "MAX_POOL_2D": pooling.read_max_pool,
    "MEAN": pooling.read_mean,
    "MUL": elementwise.read_mul,
    "PAD": shaping.read_pad,
    "QUANTIZE": activations.read_quantize,
    "RELU": activations.read_relu,
    "RESHAPE": shaping.read_reshape,
    "SOFTMAX": activations.read_softmax,
    "SQUEEZE": shaping.read_reshape,
    "TANH": activations.read_tanh,
    recurrent.ATTENTION: recurrent.read_attention,
    recurrent.LSTM: recurrent.read_lstm,
}
# With an open batch size, Keras computes a reshape's target at run time. The stored shape serves.
_SHAPE_ARITHMETIC = {"SHAPE", "STRIDED_SLICE", "PACK"}
_OPERATOR_NAMES: dict[int, str] = {
    v: k for k, v in vars(tflite.BuiltinOperator).items() if k.isupper()
}
_DAMAGE = (struct.error, IndexError, ValueError, TypeError, AttributeError, OverflowError)


def read_graph(content: bytes, source: str) -> Graph:
    """`source` names the file in errors."""
    if content[4:8] != b"TFL3":
        raise InputError(f"{source} is not a .tflite file.")
    try:
        # Absurd scales overflow on their way to the checks that refuse them.
        with np.errstate(over="ignore", invalid="ignore"):
            return _read(tflite.Model.GetRootAs(content))
    except UnsupportedError as error:
        raise InputError(f"{source}: {error}") from error
    except _DAMAGE as error:
        raise InputError(f"{source} is damaged or cut short; export it again.") from error


def _read(model: Any) -> Graph:
    budget = Budget()
    graph, tensors = model.Subgraphs(0), Tensors(model, budget)
    require(
        graph.InputsLength() == graph.OutputsLength() == 1,
        f"the network has {graph.InputsLength()} inputs and {graph.OutputsLength()} outputs. "
        "Join or drop some, so that it has one of each.",
    )
    require(
        0 < graph.OperatorsLength() <= MAX_LAYERS,
        f"the network has {graph.OperatorsLength():,} layers, and needs 1 to {MAX_LAYERS:,}.",
    )
    layers: list[Layer] = []
    made = {graph.Inputs(0)}
    for index in range(graph.OperatorsLength()):
        operator = graph.Operators(index)
        kind = _operator_name(model.OperatorCodes(operator.OpcodeIndex()))
        label = f"layer {index} ({kind})"
        try:
            output = tensors.stored(operator.Outputs(0))
            label = f"layer {index} ({kind}, {output.name[:80]!r})"
            if kind in _SHAPE_ARITHMETIC and output.type == "int32":
                continue
            if kind == "DEQUANTIZE":
                tensors.int8(operator.Outputs(0))  # a float output: refuse it as such
            require(
                kind in OPERATORS,
                f"is not supported. Build the network from {', '.join(OPERATORS)}.",
            )
            budget.spend(operator.InputsLength(), limits.CONNECTIONS)
            layer = OPERATORS[kind](Node(_layer_name(index, kind), operator, tensors, budget))
            budget.spend(layer.output.size, limits.ACTIVATIONS)
            budget.spend(layer.macs, limits.PRODUCTS)
            known = {tensors.int8(number) for number in made}
            require(
                all(tensor in known or tensor.data is not None for tensor in layer.inputs)
                and layer.output not in known
                and layer.output.data is None,
                "is out of order; the file is damaged.",
            )
        except UnsupportedError as error:
            raise UnsupportedError(f"{label} {error}") from error
        made.add(operator.Outputs(0))
        layers.append(layer)
    require(graph.Outputs(0) in made - {graph.Inputs(0)}, "no layer makes the network's output.")
    source = tensors.int8(graph.Inputs(0))
    require(source.data is None, "the network's input is a constant.")
    return Graph(source, tensors.int8(graph.Outputs(0)), tuple(layers))


def _operator_name(code: Any) -> str:
    number: int = max(code.BuiltinCode(), code.DeprecatedBuiltinCode())
    if number == tflite.BuiltinOperator.CUSTOM:
        name: str = (code.CustomCode() or b"").decode("ascii", "replace")
        return name if name in (recurrent.LSTM, recurrent.ATTENTION) else f"custom {name[:40]!r}"
    return _OPERATOR_NAMES.get(number, f"operator {number}")


def _layer_name(index: int, kind: str) -> str:
    """`conv_3` for the file's fourth operator. No text from the file, so it is safe in C."""
    return f"{re.sub('_2d|_conv|tinyglu_', '', kind.lower())}_{index}"
