"""From `--arch` to a model ready for training: ours, a user's function, or a Keras file."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.training.networks.architectures import ARCHITECTURES, build_network
from tinyglu.training.networks.backend import keras, keras3, tf
from tinyglu.training.networks.child import gist
from tinyglu.training.networks.frozen import layers_in
from tinyglu.training.networks.keras_files import load_keras_file
from tinyglu.training.networks.rewrite import rewritten
from tinyglu.training.networks.twins import activation_name
from tinyglu.training.user_arch import split_arch

_MODULE = "tinyglu_user_network"
_LEAST_MOMENTUM = 0.9


def trainable_network(arch: str, samples: int, steps_an_epoch: int) -> tuple[Any, list[str]]:
    """With fresh weights, and with warnings on what was changed in it."""
    warnings: list[str] = []
    if arch in ARCHITECTURES:
        return rewritten(build_network(arch, samples), (1, samples, 1)), warnings
    path, function = split_arch(arch)
    with _users_code(arch, path):
        model = _from_function(path, function, samples) if function else _afresh(path, warnings)
        shape = _window_shape(model, arch, samples)
        _check_output(model(np.zeros((2, *shape), np.float32)), arch)
        model = _with_free_output(model, shape, warnings)
        for layer in layers_in(model):
            if type(layer).__name__ == "BatchNormalization":
                # Its averages must settle within an epoch, since each is validated.
                layer.momentum = min(layer.momentum, max(_LEAST_MOMENTUM, 1 - 5 / steps_an_epoch))
        if any(getattr(variable, "constraint", None) for variable in model.weights):
            warnings.append("the network's weight constraints are not applied in training")
        return rewritten(model, shape), warnings


@contextmanager
def _users_code(arch: str, path: Path) -> Iterator[None]:
    """It may import the files beside it, and what it prints stays out of the results."""
    before = sys.path[:], sys.argv, sys.dont_write_bytecode
    if path.suffix == ".py":
        sys.path.insert(0, str(path.resolve().parent))
    sys.argv, sys.dont_write_bytecode = [str(path)], True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        where = f"{path}, line {lines[-1]}" if lines else f"--arch {arch}"
        raise InputError(f"{where}: {gist(error)}.") from error
    finally:
        sys.path[:], sys.argv, sys.dont_write_bytecode = before


def _from_function(path: Path, function: str, samples: int) -> Any:
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    if not callable(build := getattr(module, function, None)):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", "") == _MODULE]
        raise InputError(f"{path} has no function {function}; it has {', '.join(own) or 'none'}.")
    model = build((samples, 1))
    if not isinstance(model, keras.Model | keras3.Model):
        raise InputError(
            f"{function} in {path} must return a Keras model, and returned {type(model).__name__}."
        )
    return model


def _afresh(path: Path, warnings: list[str]) -> Any:
    """Trained weights may have seen the test subjects. What cannot be learnt again is kept."""
    stored = load_keras_file(path)
    model = type(stored).from_config(stored.get_config())
    if not model.built and stored.built:
        model.build(stored.input_shape)
    kept = []
    for old, new in zip(layers_in(stored), layers_in(model), strict=False):
        if old.weights and not old.trainable_weights and len(layers_in(old)) == 1:
            new.set_weights(old.get_weights())
            getattr(new, "finalize_state", lambda: None)()
            kept += [old.name] if not old.trainable else []
    if kept:
        warnings.append(
            f"the frozen layers ({', '.join(kept)}) keep their weights from {path.name}; if those "
            "were learnt from the test subjects, the score flatters the network"
        )
    return model


def _window_shape(model: Any, arch: str, samples: int) -> tuple[int, ...]:
    inputs = getattr(model, "inputs", None)
    if not inputs:
        return samples, 1
    shapes = [tuple(tensor.shape[1:]) for tensor in inputs]
    shape = tuple(samples if size is None else size for size in shapes[0])
    if len(shapes) > 1 or np.prod(shape) != samples:
        raise InputError(
            f"{arch} takes {' and '.join(map(str, shapes))}, but a window is one input of shape "
            f"({samples}, 1). Change the network's input, or --window: beat and 1s have 100 "
            "samples, and 10s has 1000."
        )
    return shape


def _check_output(outputs: Any, arch: str) -> None:
    shapes = [tuple(tensor.shape[1:]) for tensor in tf.nest.flatten(outputs)]
    if len(shapes) > 1 or np.prod(shapes[0]) != 1:
        raise InputError(
            f"{arch} gives {' and '.join(map(str, shapes))} for a window, but must give one "
            "number. End it with a pooling or Flatten layer and Dense(1)."
        )


def _with_free_output(model: Any, shape: tuple[int, ...], warnings: list[str]) -> Any:
    """The labels are standardised, so a last step that bounds or rescales the output must go."""
    is_sequential = type(model).__name__ == "Sequential"
    if not (is_sequential or getattr(model, "_nodes_by_depth", None)):
        return model
    last = model.layers[-1] if is_sequential else model.outputs[0]._keras_history[0]
    kind, family = type(last).__name__, keras if isinstance(model, keras.Model) else keras3
    why = "since it is trained on labels with a mean of 0 and a standard deviation of 1"
    if kind in ("Activation", "ReLU", "Rescaling", "Softmax") and len(model.layers) > 1:
        warnings.append(f"the network's last layer, {last.name}, is left out, {why}")
        if is_sequential:
            shorter = family.Sequential([family.Input(shape), *model.layers[:-1]], name=model.name)
        else:
            shorter = family.Model(model.inputs[0], last.input, name=model.name)
        return _with_free_output(shorter, shape, warnings)
    if kind.startswith(("Dense", "Conv")) and activation_name(last) != "linear":
        warnings.append(f"the activation of the network's last layer is left out, {why}")
        last.activation = family.activations.linear
    return model
