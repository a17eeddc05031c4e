"""Loads a SavedModel, after making sure that its graph only computes."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.base.files import read_limited
from tinyglu.model.storage import MAX_MODEL_BYTES
from tinyglu.training.networks.backend import keras, tf
from tinyglu.training.networks.child import gist
from tinyglu.training.networks.keras_files import obstacles, tfmot_layers

from tensorflow.core.protobuf import saved_model_pb2  # isort: skip
from tensorflow.python.framework import op_def_registry  # isort: skip
from tf_keras.protobuf import saved_metadata_pb2  # isort: skip

_HARMLESS_STATE = (
    *("Assert", "Assign", "ReadVariableOp", "Resource", "RestoreV2", "Var", "DisableCopyOnRead"),
    *("Case", "If", "StatefulPartitionedCall", "While", "CheckNumerics", "CudnnRNN", "TensorArray"),
    *("Random", "TruncatedNormal", "IsVariableInitialized"),
)
"""How the names begin of the operators with state that a network may use."""
_TOUCHES_THE_SYSTEM = ("File", "PyFunc", "ImmutableConst", "Dataset", "Debug", "Print")
_SAVING = "__inference__traced_save"


def load_saved_model(folder: Path) -> Any:
    """A Keras model if Keras 2 wrote it and can rebuild it, or else the serving signature."""
    try:
        stored = saved_model_pb2.SavedModel.FromString(
            read_limited(folder / "saved_model.pb", MAX_MODEL_BYTES)
        )
        used = {name for meta in stored.meta_graphs for name in _operators(meta)}
        if refused := sorted(filter(_is_refused, used)):
            raise InputError(
                f"{folder} has operators that do more than compute, or that TensorFlow lacks: "
                f"{', '.join(refused)}. Export the network alone, without them."
            )
        return _as_keras(folder) or _signature(folder)
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"TensorFlow cannot load {folder} ({gist(error)}). Export it again."
        ) from error


def _is_refused(name: str) -> bool:
    known = op_def_registry.get(name)
    if known is None or any(word in name for word in _TOUCHES_THE_SYSTEM):
        return True
    return bool(known.is_stateful) and not name.startswith(_HARMLESS_STATE)


def _operators(meta: Any) -> set[str]:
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


def _as_keras(folder: Path) -> Any:
    """As layers, an LSTM can become one operator; as a graph, it is a loop."""
    if not (path := folder / "keras_metadata.pb").is_file():
        return None
    nodes = saved_metadata_pb2.SavedMetadata.FromString(read_limited(path, MAX_MODEL_BYTES)).nodes
    # Without compiling, Keras builds no optimizer or loss.
    if obstacles([json.loads(node.metadata) | {"training_config": None} for node in nodes]):
        return None
    with tfmot_layers():
        return keras.models.load_model(folder, compile=False)


def _signature(folder: Path) -> Any:
    loaded = tf.saved_model.load(str(folder))
    names = list(loaded.signatures)
    if not (usual := [name for name in ("serving_default", "serve") if name in names] or names):
        raise InputError(f"{folder} has no signature. Write it with model.export(FOLDER).")
    signature = loaded.signatures[usual[0]]
    signature.owner = loaded  # of the variables, which would otherwise be collected
    return signature
