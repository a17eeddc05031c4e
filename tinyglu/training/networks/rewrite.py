"""Rebuilds a Keras model, of either Keras, as the `tf_keras` model that is trained.

Each layer becomes its twins, or else stays itself inside a `Foreign`. The result takes windows
of shape (1, samples, 1), and is checked against the original.
"""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinyglu.training.networks.architectures import TRUNK_END
from tinyglu.training.networks.backend import keras, tf
from tinyglu.training.networks.foreign import Foreign, Guest, adopt_variables
from tinyglu.training.networks.frozen import layers_in
from tinyglu.training.networks.twins import Twin, activation_name, twins_of


@dataclass(eq=False)
class _Value:
    tensor: Any
    shape: tuple[int, ...]
    """As the original has it, without the batch. `tensor` may have another of the same size."""


def rewritten(original: Any, input_shape: tuple[int, ...]) -> Any:
    """`input_shape` is the one in which the original takes a window."""
    windows = np.random.default_rng(0).uniform(-1, 1, (4, 1, np.prod(input_shape), 1))
    windows[0, :, : windows.shape[2] // 2] = 0  # what a Masking layer would skip
    windows = windows.astype(np.float32)
    wanted = np.ravel(original(windows.reshape(-1, *input_shape), training=False))
    try:
        model = _Builder(original).build(input_shape, is_whole=False)
        if np.allclose(np.ravel(model(windows)), wanted, 1e-3, 1e-3 * np.abs(wanted).max()):
            return model
    except (ValueError, TypeError, KeyError, AttributeError):
        pass  # such as a layer that passes on something other than tensors
    return _Builder(original).build(input_shape, is_whole=True)


def _is_symbolic(value: Any) -> bool:
    return type(value).__name__.endswith("KerasTensor")


def _nodes(model: Any) -> list[Any]:
    """In an order in which they can run."""
    levels = sorted(model._nodes_by_depth.items(), reverse=True)
    return [node for _, nodes in levels for node in nodes if not node.is_input]


def _call_of(node: Any) -> tuple[Any, Any, dict[str, Any]]:
    if hasattr(node, "operation"):
        return node.operation, node.arguments.args, node.arguments.kwargs
    return node.layer, node.call_args, node.call_kwargs


def _is_sequential(layer: Any) -> bool:
    return type(layer).__name__ == "Sequential"


def _is_graph(layer: Any) -> bool:
    return bool(getattr(layer, "_nodes_by_depth", None)) and not _is_sequential(layer)


def _parts(layer: Any) -> list[Any]:
    if _is_graph(layer):
        return [_call_of(node)[0] for node in _nodes(layer)]
    return list(layer.layers) if _is_sequential(layer) else []


def _uses(layer: Any) -> Counter[int]:
    return sum(map(_uses, _parts(layer)), Counter([id(layer)]))


def _is_sum(operation: Any) -> bool:
    """`x + y`, as Keras 3 and `tf_keras` record it."""
    kind = type(operation)
    return (kind.__module__, kind.__name__) == ("keras.src.ops.numpy", "Add") or (
        getattr(operation, "symbol", None) in ("__operators__.add", "math.add")
    )


class _Builder:
    def __init__(self, original: Any) -> None:
        self._original, self._uses = original, _uses(original)
        self._names = {"window"}
        self._reshaped: dict[tuple[int, tuple[int, ...]], Any] = {}
        self._is_in_head = False

    def build(self, input_shape: tuple[int, ...], is_whole: bool) -> Any:
        window = keras.Input((1, int(np.prod(input_shape)), 1), name="window")
        apply = self._foreign if is_whole else self._apply
        (result,) = tf.nest.flatten(apply(self._original, [_Value(window, input_shape)], {}))
        name = re.sub(r"\W", "_", self._original.name, flags=re.ASCII)
        return adopt_variables(keras.Model(window, self._shaped(result, (1,)), name=name))

    def _apply(self, layer: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        values = tf.nest.flatten(args)
        is_plain = all(isinstance(value, _Value) for value in values) and all(
            item is None or item is False for item in tf.nest.flatten(kwargs)
        )
        is_tied = self._uses[id(layer)] > 1 and getattr(layer, "weights", None)
        is_frozen = getattr(layer, "weights", None) and not layer.trainable
        if not is_plain or is_tied or is_frozen or self._is_in_head:
            return self._foreign(layer, args, kwargs)
        if _is_graph(layer):
            return self._graph(layer, values)
        if _is_sequential(layer):
            (result,) = args
            for part in layer.layers:
                result = self._apply(part, [result], {})
            return result
        shapes = [value.shape for value in values]
        is_sum = _is_sum(layer) and len(set(shapes)) == 1
        twins = [Twin(keras.layers.Add, {})] if is_sum else twins_of(layer, shapes)
        if twins is None:
            return self._foreign(layer, args, kwargs)
        self._is_in_head = layer.name == TRUNK_END
        return self._twinned(layer, twins, values)

    def _graph(self, model: Any, inputs: list[_Value]) -> Any:
        known = dict(zip(map(id, model.inputs), inputs, strict=True))
        for node in _nodes(model):
            layer, *given = _call_of(node)
            items = [known[id(x)] if _is_symbolic(x) else x for x in tf.nest.flatten(given)]
            args, kwargs = tf.nest.pack_sequence_as(given, items)
            made = tf.nest.flatten(self._apply(layer, args, kwargs))
            known |= zip(map(id, tf.nest.flatten(node.outputs)), made, strict=True)
        outputs = [known[id(output)] for output in model.outputs]
        return outputs if len(outputs) > 1 else outputs[0]

    def _twinned(self, layer: Any, twins: list[Twin], values: list[_Value]) -> _Value:
        if not twins:
            return values[0]
        is_sequence = len(values[0].shape) == 2
        if twins[0].kind in (keras.layers.Reshape, keras.layers.Flatten):
            x, is_sequence = values[0].tensor, False
        else:
            tensors = [self._shaped(v, (1, *v.shape) if is_sequence else v.shape) for v in values]
            x = tensors if len(tensors) > 1 else tensors[0]
        for twin in twins:
            name = layer.name if twin is twins[-1] else f"{layer.name}_{twin.kind.__name__.lower()}"
            made = twin.kind(**twin.options, name=self._unique(name))
            x = made(x)
            made.set_weights(twin.weights)
        shape = tuple(x.shape[1:])
        result = _Value(x, shape[1:] if is_sequence and len(shape) == 3 else shape)
        if twins[-1].weights and activation_name(layer) not in ("relu", "linear"):
            label = f"{layer.name} ({activation_name(layer) or 'its activation'})"
            guest = Guest(lambda inputs, _: layer.activation(inputs[0]), None, label)
            return _value(self._host(guest, f"{layer.name}_activation", [result]))
        return result

    def _foreign(self, layer: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        items = tf.nest.flatten((args, kwargs))

        def run(inputs: list[Any], training: bool) -> Any:
            given = iter(inputs)
            filled = [next(given) if isinstance(item, _Value) else item for item in items]
            own_args, own_kwargs = tf.nest.pack_sequence_as((args, kwargs), filled)
            mode = {"training": training} if layers_in(layer) else {}
            outputs = tf.nest.flatten(layer(*own_args, **{**own_kwargs, **mode}))
            return outputs if len(outputs) > 1 else outputs[0]

        guest = Guest(run, layer, f"{layer.name} ({type(layer).__name__})")
        made = self._host(guest, layer.name, [item for item in items if isinstance(item, _Value)])
        return tf.nest.map_structure(_value, made)

    def _host(self, guest: Guest, name: str, values: list[_Value]) -> Any:
        tensors = [self._shaped(value, value.shape) for value in values]
        return Foreign.of(guest, self._unique(name))(tensors if len(tensors) > 1 else tensors[0])

    def _shaped(self, value: _Value, shape: tuple[int, ...]) -> Any:
        if tuple(value.tensor.shape[1:]) == shape:
            return value.tensor
        if (key := (id(value.tensor), shape)) not in self._reshaped:
            reshape = keras.layers.Reshape(shape, name=self._unique("reshaped"))
            self._reshaped[key] = reshape(value.tensor)
        return self._reshaped[key]

    def _unique(self, wanted: str) -> str:
        name = stem = re.sub(r"\W", "_", wanted, flags=re.ASCII).lstrip("_") or "layer"
        while name in self._names:
            name = f"{stem}_{len(self._names)}" if name == stem else f"{name}_"
        self._names.add(name)
        return name


def _value(tensor: Any) -> _Value:
    if not _is_symbolic(tensor) or not tensor.shape.rank:
        raise ValueError("a layer gave something other than a batch")
    return _Value(tensor, tuple(tensor.shape[1:]))
