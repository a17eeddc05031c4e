"""Which operators a TensorFlow graph can run, and whether they only compute."""

from collections.abc import Iterable, Iterator
from typing import Any

from tinyglu.training.networks.runtime import tf  # noqa: F401

from tensorflow.python.framework import op_def_registry  # isort: skip

_HARMLESS_STATE = (
    *("Assert", "Assign", "ReadVariableOp", "Resource", "RestoreV2", "Var", "DisableCopyOnRead"),
    *("Case", "If", "StatefulPartitionedCall", "While", "CheckNumerics", "CudnnRNN", "TensorArray"),
    *("Random", "TruncatedNormal", "IsVariableInitialized"),
)
"""How the names begin of the operators with state that a network may use."""
_TOUCHES_THE_SYSTEM = ("File", "PyFunc", "ImmutableConst", "Dataset", "Debug", "Print")
_SAVING = "__inference__traced_save"


def only_computes(operator: str) -> bool:
    known = op_def_registry.get(operator)
    if known is None or any(word in operator for word in _TOUCHES_THE_SYSTEM):
        return False
    return not known.is_stateful or operator.startswith(_HARMLESS_STATE)


def operators_in(meta: Any) -> set[str]:
    """All that loading or calling can run, which leaves out only what saves the variables."""
    functions = {each.signature.name: each for each in meta.graph_def.library.function}
    nodes = {node.name: node for node in meta.graph_def.node}
    saving = _above([meta.saver_def.save_tensor_name], nodes)
    roots = [meta.saver_def.restore_op_name, *(nodes.keys() - saving)]
    roots += [out.name for each in meta.signature_def.values() for out in each.outputs.values()]
    roots += [name for each in meta.collection_def.values() for name in each.node_list.value]
    reached = [nodes[name] for name in _above(roots, nodes)]
    reached += [n for name, f in functions.items() if _SAVING not in name for n in f.node_def]
    named = {*meta.object_graph_def.concrete_functions, *_called(reached)}
    if any(_SAVING in name for name in named):
        reached += [node for each in functions.values() for node in each.node_def]
    return {node.op for node in reached} - functions.keys()


def _above(names: Iterable[str], nodes: dict[str, Any]) -> set[str]:
    """These nodes, and all that they depend on."""
    found, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop().lstrip("^").partition(":")[0]) in nodes and name not in found:
            found.add(name)
            waiting += nodes[name].input
    return found


def _called(nodes: Iterable[Any]) -> Iterator[str]:
    for node in nodes:
        yield node.op
        for value in node.attr.values():
            yield from (function.name for function in (value.func, *value.list.func))
