"""Calls for the layers that work value by value, or row by row."""

import numpy as np

from tinyglu.compiler.c_text import constant, output_range
from tinyglu.compiler.portable.views import steps_of, views_of
from tinyglu.compiler.step import Code
from tinyglu.graph.activations import Lookup
from tinyglu.graph.elementwise import (
    Add,
    Binary,
    Choice,
    Div,
    Mul,
    PairLookup,
    Prelu,
    SquaredDifference,
)
from tinyglu.graph.softmax import LogSoftmax, Softmax, UnitLength


def add_code(layer: Add) -> Code:
    terms = np.array(layer.terms, "<i4").tobytes()
    return _binary(layer, "add by table", "add", "int32_t", terms)


def small_add_code(layer: Add) -> Code:
    """For a network with so many ADDs that their tables would fill the flash."""
    scaling = np.array([*layer.scalings[0], *layer.scalings[1], layer.sign], "<i4").tobytes()
    return _binary(layer, "add", "add_scaled", "int32_t", scaling)


def mul_code(layer: Mul) -> Code:
    return _binary(layer, "mul", "mul")


def choice_code(layer: Choice) -> Code:
    name = "maximum" if layer.greater else "minimum"
    return _binary(layer, name, name)


def squared_difference_code(layer: SquaredDifference) -> Code:
    terms = np.array(layer.terms, "<i2").tobytes()
    return _binary(layer, "squared difference", "squared_difference", "int16_t", terms)


def prelu_code(layer: Prelu) -> Code:
    return _binary(layer, "prelu", "prelu", "int8_t", layer.positive.astype(np.int8).tobytes())


def div_code(layer: Div) -> Code:
    return _binary(layer, "div", "div", "int32_t", layer.reciprocals_q31.astype("<i4").tobytes())


def pair_lookup_code(layer: PairLookup) -> Code:
    return _binary(layer, "table of pairs", "lookup_pairs", "int8_t", layer.table.T.tobytes())


def _binary(layer: Binary, kernel: str, function: str, kind: str = "", table: bytes = b"") -> Code:
    shapes = layer.aligned_shapes()
    a, b = views_of(np.broadcast_shapes(*shapes), *map(steps_of, shapes))
    shape = constant(
        "tg_binary",
        "shape",
        a=a,
        b=b,
        count=layer.output.size,
        a_zero_point=layer.inputs[0].zero_point,
        b_zero_point=layer.inputs[1].zero_point,
        multiplier=layer.multiplier,
        shift=layer.shift,
        out=output_range(layer),
    )
    weights = f"(const {kind} *)weights, " if table else ""
    return Code(kernel, [*shape, f"tg_{function}_s8(&shape, {weights}in, in1, out);"], table)


def lookup_code(layer: Lookup) -> Code:
    call = f"tg_lookup_s8({layer.output.size}, (const int8_t *)weights, in, out);"
    return Code("table", [call], layer.table.astype(np.int8).tobytes())


def softmax_code(layer: Softmax) -> Code:
    depth = layer.inputs[0].shape[-1]
    call = (
        f"tg_softmax_s8({layer.output.size // depth}, {depth}, (const int32_t *)weights, in, out);"
    )
    return Code("softmax", [call], layer.exp_q31.astype("<i4").tobytes())


def log_softmax_code(layer: LogSoftmax) -> Code:
    depth = layer.inputs[0].shape[-1]
    sizes = f"{layer.output.size // depth}, {depth}"
    call = f"tg_log_softmax_s8({sizes}, (const int32_t *)weights, in, out);"
    return Code(
        "log softmax", [call], np.array([layer.exp_q31, layer.distances_q26], "<i4").tobytes()
    )


def unit_length_code(layer: UnitLength) -> Code:
    source = layer.inputs[0]
    sizes = f"{source.size // source.shape[-1]}, {source.shape[-1]}"
    return Code("unit length", [f"tg_unit_length_s8({sizes}, {source.zero_point}, in, out);"])
