"""Loads a SavedModel, after making sure that its graph only computes."""

import json
from pathlib import Path
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.base.files import read_limited
from tinyglu.model.storage import MAX_MODEL_BYTES
from tinyglu.training.networks.backend import tf
from tinyglu.training.networks.child import gist
from tinyglu.training.networks.keras_files import load_keras_2, obstacles
from tinyglu.training.networks.side_effects import only_computes, operators_in

from tensorflow.core.protobuf import saved_model_pb2  # isort: skip
from tf_keras.protobuf import saved_metadata_pb2  # isort: skip


def load_saved_model(folder: Path) -> Any:
    """A Keras model if Keras 2 wrote it and can rebuild it, or else the serving signature."""
    try:
        stored = saved_model_pb2.SavedModel.FromString(
            read_limited(folder / "saved_model.pb", MAX_MODEL_BYTES)
        )
        used = {name for meta in stored.meta_graphs for name in operators_in(meta)}
        if refused := sorted(name for name in used if not only_computes(name)):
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


def _as_keras(folder: Path) -> Any:
    """As layers, an LSTM can become one operator; as a graph, it is a loop."""
    if not (path := folder / "keras_metadata.pb").is_file():
        return None
    nodes = saved_metadata_pb2.SavedMetadata.FromString(read_limited(path, MAX_MODEL_BYTES)).nodes
    # Without compiling, Keras builds no optimizer or loss.
    if obstacles([json.loads(node.metadata) | {"training_config": None} for node in nodes]):
        return None
    return load_keras_2(folder)


def _signature(folder: Path) -> Any:
    loaded = tf.saved_model.load(str(folder))
    names = list(loaded.signatures)
    if not (usual := [name for name in ("serving_default", "serve") if name in names] or names):
        raise InputError(f"{folder} has no signature. Write it with model.export(FOLDER).")
    signature = loaded.signatures[usual[0]]
    signature.owner = loaded  # of the variables, which would otherwise be collected
    return signature
