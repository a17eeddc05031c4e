"""Loads a .keras or .h5 file, from Keras 3 or Keras 2, without running code from it.

Keras builds whatever a file's configuration names, and its safe mode covers neither Keras 2 nor
all gadgets. So only a configuration that names nothing but Keras's own layers is handed to it.
"""

import io
import json
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.base.files import check_archive, check_size
from tinyglu.model.storage import MAX_MODEL_BYTES
from tinyglu.training.networks.backend import hushed, keras, keras3, tfmot
from tinyglu.training.networks.child import gist
from tinyglu.training.networks.side_effects import only_computes

import h5py  # isort: skip

_MAX_BYTES = 4 * MAX_MODEL_BYTES
"""Weights are in float, and the optimizer's state may be there too."""
_CONFIG, _METADATA, _WEIGHTS = "config.json", "metadata.json", "model.weights.h5"
_OWN_MODULE = re.compile(
    r"(tf_)?keras(\.src)?(\.(layers|activations|initializers|regularizers|constraints|ops|models"
    r"|engine|legacy\.layers|dtype_policies|mixed_precision)(\.\w+)*)?"
    r"|tensorflow_model_optimization\.python\.core\.(quantization|sparsity)\.keras(\.\w+)*"
)
_OWN_CLASSES = {"Functional", "Model", "Sequential", "DTypePolicy", "FloatDTypePolicy", "Policy"}
_OWN_LAYERS = {"SlicingOpLambda", "TensorFlowOpLayer", "TFOpLambda", "ThresholdedReLU"}
_TFMOT_LAYERS = {"PruneLowMagnitude", "QuantizeLayer", "QuantizeWrapper", "QuantizeWrapperV2"}
_CARRIES_CODE = re.compile(
    r"Lambda|__lambda__|TFSMLayer|TorchModuleWrapper|JaxLayer|FlaxLayer"
    r"|\w+Lookup|TextVectorization"
)
_ARITHMETIC = re.compile(
    r"(compat\.v1\.)?((math|nn|linalg|signal|__operators__)\.\w+|cast|clip_by_value|concat|einsum"
    r"|convert_to_tensor|expand_dims|gather|identity|pad|repeat|reshape|reverse|shape|slice|split"
    r"|squeeze|stack|tile|transpose|unstack|where|zeros_like|ones_like|image\.resize)"
)
_OTHER_PRECISIONS = ("mixed_float16", "mixed_bfloat16", "float16", "bfloat16", "float64")
"""The quantizer takes float32 alone."""
_WAY_OUT = (
    "tinyglu runs no code from a Keras file. To train it, build it in a function and give "
    "--arch FILE.py:FUNCTION. To import it, load it yourself and write a SavedModel with "
    "model.export(FOLDER)."
)


def load_keras_file(path: Path) -> Any:
    """Told by its content, since Keras 2 wrote HDF5 under the name .keras too."""
    check_size(path, _MAX_BYTES)
    with _as_input_error(path), hushed():
        if h5py.is_hdf5(path):
            return _from_hdf5(path)
        check_archive(path, _MAX_BYTES)
        return _from_archive(path)


def obstacles(config: Any) -> list[str]:
    """All that a configuration names and that is not plainly Keras's own."""
    found = (_obstacle(item) for item in _objects(config))
    return list(dict.fromkeys(filter(None, found)))


def load_keras_2(checked: Any) -> Any:
    """It may have tfmot's wrappers. Those for pruning go, and leave their zeros."""
    with tfmot.quantization.keras.quantize_scope(), tfmot.sparsity.keras.prune_scope():
        model = keras.models.load_model(checked, compile=False, safe_mode=True)
        is_pruned = any(type(x).__name__ == "PruneLowMagnitude" for x in model._flatten_layers())
        return tfmot.sparsity.keras.strip_pruning(model) if is_pruned else model


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"Keras cannot load {path} ({gist(error)}). Save it again with model.save(), or "
            "write a SavedModel with model.export(FOLDER)."
        ) from error


def _from_hdf5(path: Path) -> Any:
    with h5py.File(io.BytesIO(path.read_bytes()), "r+") as file:  # a copy, in memory
        _check_weights(file, path)
        if "model_config" not in file.attrs:
            raise InputError(
                f"{path} holds weights but no network. Build the model, load these weights into "
                "it, and save the whole with model.save('network.keras')."
            )
        config = _checked(json.loads(file.attrs["model_config"]), path)
        file.attrs["model_config"] = json.dumps(config)
        version = file.attrs.get("keras_version", "2")
        if _is_keras_3(version.decode() if isinstance(version, bytes) else version):
            from keras.src.legacy.saving import legacy_h5_format

            return legacy_h5_format.load_model_from_hdf5(file, compile=False)
        return load_keras_2(file)


def _from_archive(path: Path) -> Any:
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        if missing := {_CONFIG, _METADATA, _WEIGHTS} - set(archive.namelist()):
            raise InputError(f"{path} has no {min(missing)}; save it with model.save().")
        config = _checked(json.loads(archive.read(_CONFIG)), path)
        weights = archive.extract(_WEIGHTS, folder)
        with h5py.File(weights, "r") as file:
            _check_weights(file, path)
        # Keras gets a copy that has only what was checked.
        with zipfile.ZipFile(checked := f"{folder}/checked.keras", "w") as copy:
            copy.writestr(_CONFIG, json.dumps(config))
            copy.writestr(_METADATA, metadata := archive.read(_METADATA))
            copy.write(weights, _WEIGHTS)
        if _is_keras_3(json.loads(metadata).get("keras_version", "3")):
            return keras3.saving.load_model(checked, compile=False, safe_mode=True)
        return load_keras_2(checked)


def _is_keras_3(version: str) -> bool:
    return not version.startswith(("1.", "2."))


def _checked(config: Any, path: Path) -> Any:
    for item in _objects(config):
        item.pop("compile_config", None)  # losses and metrics may be the user's own
        key = "name" if item.keys() == {"name"} else "dtype"  # a policy, or a layer or tensor
        if item.get(key) in _OTHER_PRECISIONS:
            item[key] = "float32"
    if found := obstacles(config):
        raise InputError(f"{path} needs code that is not Keras's: {', '.join(found)}. {_WAY_OUT}")
    return config


def _objects(config: Any) -> Iterator[dict[str, Any]]:
    """Every dictionary in it, each before what it holds."""
    waiting = [config]
    while waiting:
        if isinstance(item := waiting.pop(), dict):
            yield item
            waiting += reversed(item.values())
        elif isinstance(item, list):
            waiting += reversed(item)


def _obstacle(item: dict[str, Any]) -> str | None:
    kind, module, config = item.get("class_name"), item.get("module"), item.get("config")
    if kind is None and module is None:
        return None
    kind, options = str(kind), config if isinstance(config, dict) else {}
    label = f"{kind[:60]} {str(options['name'])[:60]!r}" if "name" in options else kind[:60]
    if kind == "__lambda__":
        return "a lambda function"
    if kind == "function":
        is_own = hasattr(keras3.activations, str(config)) and str(config)[0] != "_"
        is_own &= item.get("registered_name") in (None, "function", config)
        is_own &= module in (None, "builtins") or bool(_OWN_MODULE.fullmatch(str(module)))
        return None if is_own else f"the function {str(config)[:60]!r}"
    if kind.endswith("OpLambda"):
        function = str(options.get("function"))
        if not _ARITHMETIC.fullmatch(function):
            return f"{label} (tf.{function[:60]})"
    if kind == "TensorFlowOpLayer":  # as TensorFlow stored `x + y` up to 2.3
        operator = str(options.get("node_def", {}).get("op"))
        if not only_computes(operator):
            return f"{label} ({operator[:60]})"
    if _CARRIES_CODE.fullmatch(kind):
        return label
    if module is not None:
        is_named_once = item.get("registered_name") in (None, kind)
        is_class = is_named_once and re.fullmatch(r"[A-Z]\w*", kind)
        return None if is_class and _OWN_MODULE.fullmatch(str(module)) else label
    is_layer = "name" in options and ("trainable" in options or "inbound_nodes" in item)
    is_known = kind in _OWN_CLASSES | _OWN_LAYERS | _TFMOT_LAYERS or any(
        hasattr(place, kind) for place in (keras.layers, keras3.layers, keras3.src.ops.numpy)
    )
    return label if is_layer and not is_known else None


def _check_weights(file: Any, path: Path) -> None:
    """HDF5 can point into other files, and describe far more than it holds."""
    sizes: list[int] = []

    def is_outside(name: str, link: Any) -> bool | None:
        if not isinstance(link, h5py.HardLink):
            return True
        if isinstance(item := file[name], h5py.Dataset):
            sizes.append(item.nbytes)
            return bool(item.external or item.is_virtual) or None
        return None

    if file.visititems_links(is_outside):
        raise InputError(f"{path} links to data elsewhere; save it again with model.save().")
    if sum(sizes) > _MAX_BYTES:
        raise InputError(f"{path} unpacks to {sum(sizes):,} bytes; the limit is {_MAX_BYTES:,}.")
