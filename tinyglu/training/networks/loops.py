"""Unrolls the WHILE loops of a float .tflite, on which TensorFlow's calibrator crashes.

The interpreter does the arithmetic: it tells how often each loop turns, and afterwards the value
of everything that does not depend on the network's inputs.
"""

import copy
from typing import Any

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.graph.limits import MAX_LAYERS
from tinyglu.training.networks.float_runs import Examples, after_one_run
from tinyglu.training.networks.tflite_edits import KINDS, TYPES, Editable, schema

_MOST_BEFORE_FOLDING = 4 * MAX_LAYERS
_WAY_OUT = "Import the .keras file instead, in which an LSTM of any length is one operator."


def without_loops(content: bytes, examples: Examples) -> bytes:
    file = Editable(content)
    while loops := [each for each in file.graph.operators if file.kind(each) == KINDS.WHILE]:
        interpreter = after_one_run(content, examples)
        for loop in loops:
            _unroll(file, loop, _turns(file, loop, interpreter))
        _fold(file, after_one_run(file.content(), examples))
        content = file.content()
    return content


def _turns(file: Editable, loop: Any, interpreter: Any) -> int:
    """Keras counts the steps upwards in a variable of the loop."""
    counts = [
        (interpreter.get_tensor(last) - interpreter.get_tensor(first)).item()
        for first, last in zip(loop.inputs, loop.outputs, strict=True)
        if file.graph.tensors[last].type == TYPES.INT32 and interpreter.get_tensor(last).size == 1
    ]
    body = file.model.subgraphs[loop.builtinOptions.bodySubgraphIndex]
    if (turns := max(counts, default=0)) < 1:
        raise InputError(f"The network has a loop that does not count its steps. {_WAY_OUT}")
    if len(file.graph.operators) + turns * len(body.operators) > _MOST_BEFORE_FOLDING:
        raise InputError(
            f"The network has a loop of {turns:,} steps, too many to unroll. {_WAY_OUT}"
        )
    return int(turns)


def _unroll(file: Editable, loop: Any, turns: int) -> None:
    graph, body = file.graph, file.model.subgraphs[loop.builtinOptions.bodySubgraphIndex]
    operators, carried, constants = [], list(loop.inputs), {-1: -1}
    for turn in range(turns):
        places = constants | dict(zip(body.inputs, carried, strict=True))
        for index, tensor in enumerate(body.tensors):
            if index not in places:
                places[index] = len(graph.tensors)
                graph.tensors.append(made := copy.copy(tensor))
                made.name = b"step%d.%d/%s/" % (turn, places[index], tensor.name or b"")
                if file.model.buffers[tensor.buffer].data is not None:
                    constants[index] = places[index]
        for operator in map(copy.copy, body.operators):
            operator.inputs = [places[index] for index in operator.inputs]
            operator.outputs = [places[index] for index in operator.outputs]
            operators.append(operator)
        carried = [places[index] for index in body.outputs]
    at = graph.operators.index(loop)
    graph.operators[at : at + 1] = operators
    results = dict(zip(loop.outputs, carried, strict=True))
    for operator in graph.operators:
        operator.inputs = [results.get(index, index) for index in operator.inputs]
    graph.outputs, file.model.signatureDefs = [results.get(n, n) for n in graph.outputs], None


def _fold(file: Editable, interpreter: Any) -> None:
    """Leaves the operators that lead from the inputs to the outputs, with their true shapes."""
    graph, varying = file.graph, set(file.graph.inputs)
    shapes = {detail["index"]: detail["shape"] for detail in interpreter.get_tensor_details()}
    made, kept = set(), []
    for operator in graph.operators:
        made.update(operator.outputs)
        if file.kind(operator) == KINDS.CONCATENATION:
            operator.inputs = [index for index in operator.inputs if all(shapes[index])]
        is_state = file.kind(operator) == KINDS.READ_VARIABLE
        if is_state or (
            varying.intersection(operator.inputs) and file.kind(operator) != KINDS.SHAPE
        ):
            varying.update(operator.outputs)
            kept.append(operator)
    needed, graph.operators = set(graph.outputs), []
    for operator in reversed(kept):
        if needed.intersection(operator.outputs):
            if file.kind(operator) == KINDS.READ_VARIABLE:
                raise InputError("The network has a loop, and keeps state too; use stateful=False.")
            needed.update([*operator.inputs, *operator.outputs])
            graph.operators.insert(0, operator)
    for index in needed & {*made, *graph.inputs}:
        tensor = graph.tensors[index]
        tensor.shape, tensor.shapeSignature, tensor.hasRank = shapes[index], None, True
        if index not in varying:
            file.model.buffers.append(buffer := schema.BufferT())
            buffer.data = np.frombuffer(interpreter.get_tensor(index).tobytes(), np.uint8)
            tensor.buffer = len(file.model.buffers) - 1
    if not any(file.kind(each) in (KINDS.WHILE, KINDS.IF) for each in graph.operators):
        del file.model.subgraphs[1:]
    file.drop_unused_tensors()
