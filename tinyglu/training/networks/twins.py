"""For a layer of either Keras, the `tf_keras` layers that compute the same and that tfmot takes.

tfmot cannot quantize Conv1D, so a sequence (steps, channels) becomes an image one row high.
A new kind of layer is one function and one line in `TWINS`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinyglu.training.networks.backend import keras

layers = keras.layers
Shapes = Sequence[tuple[int, ...]]


@dataclass(frozen=True)
class Twin:
    kind: Any
    options: dict[str, Any]
    weights: Sequence[Any] = ()


def twins_of(layer: Any, shapes: Shapes) -> list[Twin] | None:
    """`shapes` are those of its inputs, without the batch. None if it has no twin."""
    kind = type(layer)
    is_usual = (
        kind.__module__.startswith(("keras.src.layers.", "tf_keras.src.layers."))
        and getattr(layer, "data_format", "channels_last") == "channels_last"
        and not (layer.activity_regularizer or getattr(layer, "lora_enabled", False))
        and len({len(shape) for shape in shapes}) == 1
    )
    return TWINS[kind.__name__](layer, shapes) if is_usual and kind.__name__ in TWINS else None


def activation_name(layer: Any) -> str:
    """Empty for a function that is not Keras's own."""
    function = getattr(layer, "activation", keras.activations.linear)
    is_own = getattr(function, "__module__", "").startswith(("keras.", "tf_keras."))
    return str(getattr(function, "__name__", "")) if is_own else ""


def _pair(value: Any, across: Any = 1) -> tuple[Any, ...]:
    """A setting for each axis of an image, from one for a sequence or an image."""
    return tuple(value) if np.size(value) == 2 else (across, int(np.ravel(value)[0]))


def _regularizer(own: Any) -> Any:
    """Keras 3's work on TensorFlow's variables, but tfmot could not copy them."""
    if own is None:
        return None
    return keras.regularizers.L1L2(*(float(getattr(own, name, 0)) for name in ("l1", "l2")))


def _weighted(layer: Any, kernel: str = "kernel") -> dict[str, Any]:
    return {
        "use_bias": layer.use_bias,
        "activation": "relu" if activation_name(layer) == "relu" else None,
        "bias_regularizer": _regularizer(layer.bias_regularizer),
        "kernel_regularizer": _regularizer(getattr(layer, f"{kernel}_regularizer")),
    }


def _as_image(weights: Sequence[Any]) -> list[Any]:
    return [values[None] if values.ndim == 3 else values for values in weights]


def _sliding(layer: Any) -> tuple[list[Twin], dict[str, Any]]:
    """What must come before a convolution, and how it slides."""
    taps, spacing = _pair(layer.kernel_size), _pair(layer.dilation_rate)
    options = {"kernel_size": taps, "strides": _pair(layer.strides), "dilation_rate": spacing}
    if layer.padding != "causal":
        return [], options | {"padding": layer.padding}
    past = (taps[1] - 1) * spacing[1]
    return [Twin(layers.ZeroPadding2D, {"padding": ((0, 0), (past, 0))})] if past else [], options


def _conv(layer: Any, shapes: Shapes) -> list[Twin] | None:
    if layer.groups != 1:
        return None
    before, options = _sliding(layer)
    options |= _weighted(layer) | {"filters": layer.filters}
    return [*before, Twin(layers.Conv2D, options, _as_image(layer.get_weights()))]


def _depthwise(layer: Any, shapes: Shapes) -> list[Twin] | None:
    """Also for a separable convolution, which is a depthwise one and then a pointwise one."""
    if layer.depth_multiplier != 1:  # tfmot would give its channels the wrong scales
        return None
    before, options = _sliding(layer)
    if len(shapes[0]) == 2:  # TensorFlow wants both strides equal
        options["strides"] = options["strides"][1]
    weights = _as_image(layer.get_weights())
    options["depthwise_regularizer"] = _regularizer(layer.depthwise_regularizer)
    if not hasattr(layer, "pointwise_kernel"):
        options |= _weighted(layer, "depthwise") | {"kernel_regularizer": None}
        return [*before, Twin(layers.DepthwiseConv2D, options, weights)]
    pointwise = _weighted(layer, "pointwise") | {"filters": layer.filters, "kernel_size": 1}
    return [
        *before,
        Twin(layers.DepthwiseConv2D, options | {"use_bias": False}, weights[:1]),
        Twin(layers.Conv2D, pointwise, weights[1:]),
    ]


def _dense(layer: Any, shapes: Shapes) -> list[Twin] | None:
    kernel, *bias = layer.get_weights()
    if len(shapes[0]) == 1:
        return [Twin(layers.Dense, _weighted(layer) | {"units": layer.units}, [kernel, *bias])]
    options = _weighted(layer) | {"filters": layer.units, "kernel_size": 1}
    twin = Twin(layers.Conv2D, options, [kernel[None, None], *bias])
    return [twin] if len(shapes[0]) <= 3 else None


def _batch_normalization(layer: Any, shapes: Shapes) -> list[Twin] | None:
    if np.ravel(layer.axis).tolist() not in ([-1], [len(shapes[0])]):
        return None
    options = {key: getattr(layer, key) for key in ("momentum", "epsilon", "center", "scale")}
    return [Twin(layers.BatchNormalization, options, layer.get_weights())]


def _pool(kind: Any) -> Callable[[Any, Shapes], list[Twin]]:
    def twins(layer: Any, shapes: Shapes) -> list[Twin]:
        options = {"pool_size": _pair(layer.pool_size), "strides": _pair(layer.strides)}
        return [Twin(kind, options | {"padding": layer.padding})]

    return twins


def _copy(kind: Any, *keys: str) -> Callable[[Any, Shapes], list[Twin]]:
    return lambda layer, shapes: [Twin(kind, {key: getattr(layer, key) for key in keys})]


def _margins(kind: Any, key: str) -> Callable[[Any, Shapes], list[Twin]]:
    return lambda layer, shapes: [Twin(kind, {key: ((0, 0), tuple(getattr(layer, key)))})]


def _relu(layer: Any, shapes: Shapes) -> list[Twin] | None:
    if layer.negative_slope or layer.threshold or layer.max_value not in (None, 6):
        return None
    return [Twin(layers.ReLU, {"max_value": layer.max_value})]


def _leaky_relu(layer: Any, shapes: Shapes) -> list[Twin]:
    slope = layer.negative_slope if hasattr(layer, "negative_slope") else layer.alpha
    return [Twin(layers.LeakyReLU, {"alpha": float(slope)})]


def _activation(layer: Any, shapes: Shapes) -> list[Twin] | None:
    return {"relu": [Twin(layers.ReLU, {})], "linear": []}.get(activation_name(layer))


def _dropout(layer: Any, shapes: Shapes) -> list[Twin] | None:
    return None if layer.noise_shape else _copy(layers.Dropout, "rate", "seed")(layer, shapes)


def _concatenate(layer: Any, shapes: Shapes) -> list[Twin]:
    from_end = layer.axis if layer.axis < 0 else layer.axis - len(shapes[0]) - 1
    return [Twin(layers.Concatenate, {"axis": from_end})]


def _upsampling(layer: Any, shapes: Shapes) -> list[Twin]:
    return [Twin(layers.UpSampling2D, {"size": (1, layer.size)})]


TWINS: dict[str, Callable[[Any, Shapes], list[Twin] | None]] = {
    "Activation": _activation,
    "Add": _copy(layers.Add),
    "AveragePooling1D": _pool(layers.AveragePooling2D),
    "AveragePooling2D": _pool(layers.AveragePooling2D),
    "BatchNormalization": _batch_normalization,
    "Concatenate": _concatenate,
    "Conv1D": _conv,
    "Conv2D": _conv,
    "Cropping1D": _margins(layers.Cropping2D, "cropping"),
    "Cropping2D": _copy(layers.Cropping2D, "cropping"),
    "Dense": _dense,
    "DepthwiseConv1D": _depthwise,
    "DepthwiseConv2D": _depthwise,
    "Dropout": _dropout,
    "Flatten": _copy(layers.Flatten),
    "GlobalAveragePooling1D": _copy(layers.GlobalAveragePooling2D, "keepdims"),
    "GlobalAveragePooling2D": _copy(layers.GlobalAveragePooling2D, "keepdims"),
    "GlobalMaxPooling1D": _copy(layers.GlobalMaxPooling2D, "keepdims"),
    "GlobalMaxPooling2D": _copy(layers.GlobalMaxPooling2D, "keepdims"),
    "LeakyReLU": _leaky_relu,
    "MaxPooling1D": _pool(layers.MaxPooling2D),
    "MaxPooling2D": _pool(layers.MaxPooling2D),
    "Multiply": _copy(layers.Multiply),
    "ReLU": _relu,
    "Reshape": _copy(layers.Reshape, "target_shape"),
    "SeparableConv1D": _depthwise,
    "SeparableConv2D": _depthwise,
    "SpatialDropout1D": _copy(layers.SpatialDropout2D, "rate", "seed"),
    "SpatialDropout2D": _copy(layers.SpatialDropout2D, "rate", "seed"),
    "Subtract": _copy(layers.Subtract),
    "UpSampling1D": _upsampling,
    "ZeroPadding1D": _margins(layers.ZeroPadding2D, "padding"),
    "ZeroPadding2D": _copy(layers.ZeroPadding2D, "padding"),
}
