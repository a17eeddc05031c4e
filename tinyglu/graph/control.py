"""Loops, branches and variables, which are all settled while the file is read.

A loop is unrolled. A variable starts from its first value in every inference.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import tflite

from tinyglu.graph import advice, limits
from tinyglu.graph.file import Stored
from tinyglu.graph.graph import Tensor
from tinyglu.graph.limits import UnsupportedError
from tinyglu.graph.moves import rearranged
from tinyglu.graph.node import Node
from tinyglu.graph.values import Value


def read_while(node: Node) -> list[Value]:
    options, values = node.options(tflite.WhileOptions), _inputs(node)
    while _is_true(_call(node, options.CondSubgraphIndex(), values)[0]):
        values = _call(node, options.BodySubgraphIndex(), values)
    return values


def read_if(node: Node) -> list[Value]:
    options, (condition, *values) = node.options(tflite.IfOptions), _inputs(node)
    number = options.ThenSubgraphIndex() if _is_true(condition) else options.ElseSubgraphIndex()
    return _call(node, number, values)


def read_call_once(node: Node) -> list[Value]:
    return _call(node, node.options(tflite.CallOnceOptions).InitSubgraphIndex(), [])


def read_var_handle(node: Node) -> Value:
    options = node.options(tflite.VarHandleOptions)
    name = repr((options.Container() or b"", options.SharedName() or b""))
    node.budget.spend(len(name), limits.STORED_BYTES)
    return Stored(name, "resource", ())


def read_assign_variable(node: Node) -> list[Value]:
    node.draft.notes[_variable(node)] = node.value(1)
    return []


def read_read_variable(node: Node) -> Value:
    value, stored = node.draft.notes.get(_variable(node)), node.stored_output()
    if not isinstance(value, Value):
        raise UnsupportedError("reads a variable that has no first value.", advice.LOOP)
    # The bytes are copied, whatever scale the first value was stored with.
    if isinstance(value, Stored) and value.type == stored.type:
        return replace(stored, shape=value.shape, data=value.data)
    if isinstance(value, Tensor):
        return rearranged(replace(node, values=[value]), np.asarray)
    return value


def _variable(node: Node) -> str:
    handle = node.value()
    if not isinstance(handle, Stored) or handle.type != "resource":
        raise UnsupportedError("names no variable; the file is damaged.")
    return handle.name


def _inputs(node: Node) -> list[Value]:
    return [node.value(position) for position in range(len(node.values))]


def _call(node: Node, number: int, values: Sequence[Value]) -> list[Value]:
    node.budget.spend(1 + len(values), limits.OPERATIONS)
    return node.draft.run(node.file.subgraph(number), values)


def _is_true(value: Value) -> bool:
    if not isinstance(value, Stored) or value.data is None:
        raise UnsupportedError("has a condition that depends on the input.", advice.LOOP)
    return bool(value.data.item())
