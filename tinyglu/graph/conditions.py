"""Comparisons of int8 tensors, SELECT, and CAST from int8."""

from dataclasses import replace

import numpy as np

from tinyglu.graph import plain
from tinyglu.graph.activations import Lookup
from tinyglu.graph.elementwise import Choice, broadcast_shape, simplest
from tinyglu.graph.fixed_point import quantize_multiplier, rescale
from tinyglu.graph.graph import FULL_RANGE, Tensor
from tinyglu.graph.limits import require
from tinyglu.graph.moves import Array
from tinyglu.graph.node import Node, helper, table_of
from tinyglu.graph.values import EVERY_INT8, Mapped, Value, constant_of, refusal_of


def read_comparison(node: Node) -> Value:
    """Of both sides as TFLite Micro rounds them: in steps of 1/256."""
    sides: list[Value | None] = []
    for tensor in (node.input(0), node.input(1)):
        require(tensor.scale < 2**14, "has scales that are not valid.")
        table = rescale((EVERY_INT8 - tensor.zero_point) << 8, *quantize_multiplier(tensor.scale))
        sides.append(_through(tensor, table))
    return plain.read_function(replace(node, values=sides))


def read_cast(node: Node) -> Value:
    """Of the stored integers, whatever their scale."""
    table = EVERY_INT8 + (128 if node.stored_input(0).type == "uint8" else 0)
    return plain.read_function(replace(node, values=[_through(node.input(), table)]))


def _through(tensor: Tensor, table: Array) -> Value:
    if tensor.data is None:
        return Mapped(tensor, table)
    return constant_of(table[tensor.data.astype(np.int64) + 128])


def read_select(node: Node) -> Tensor:
    """As the greater of the two sides, each pulled down to -128 where it is not chosen."""
    condition, sides = node.value(0), (node.input(1), node.input(2))
    output = node.output(broadcast_shape(condition.shape, *(side.shape for side in sides)))
    require(
        node.operator.kind == "SELECT_V2" or condition.shape in ((), output.shape),
        "chooses whole rows.",
    )
    lowered = []
    for side, ceilings in zip(sides, ([-128, 127], [127, -128]), strict=True):
        ceiling = helper(output, condition.shape)
        if isinstance(condition, Mapped):
            table = np.take(ceilings, table_of(condition).astype(bool))
            node.add(Lookup(node.name, (condition.tensor,), ceiling, FULL_RANGE, table))
        elif node.is_constant(0):
            data = np.take(ceilings, node.array(0, "bool")[0])
            ceiling = replace(ceiling, data=np.asarray(data, np.int8))
        else:
            raise refusal_of(node.stored_input(0).type)
        result = helper(output, broadcast_shape(side.shape, ceiling.shape))
        lesser = Choice(node.name, (side, ceiling), result, FULL_RANGE, 0, 0, greater=False)
        lowered.append(node.add(simplest(lesser)))
    return node.add(Choice(node.name, tuple(lowered), output, FULL_RANGE, 0, 0, greater=True))
