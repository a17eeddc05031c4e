"""What the networks share."""

from typing import Any

import keras
from keras import layers


def chain(shape: tuple[int, ...], *stack: Any) -> Any:
    return keras.Sequential([keras.Input(shape), *stack])


def conv(x: Any, filters: int, size: int, activation: str | None = "relu", **options: Any) -> Any:
    x = layers.Conv1D(filters, size, **{"padding": "same", **options})(x)
    x = layers.BatchNormalization()(x)
    return layers.Activation(activation)(x) if activation else x


def classes(x: Any, count: int) -> Any:
    return layers.Dense(count, "softmax")(x)


def excited(x: Any, gate: str = "sigmoid") -> Any:
    """Squeeze and excitation."""
    pool = layers.GlobalAveragePooling1D if len(x.shape) == 3 else layers.GlobalAveragePooling2D
    weights = layers.Dense(x.shape[-1] // 4, "relu")(pool(keepdims=True)(x))
    return layers.Multiply()([x, layers.Dense(x.shape[-1], gate)(weights)])


def encoder(x: Any, activation: str) -> Any:
    """A transformer's block."""
    x = layers.LayerNormalization(epsilon=1e-6)(x + layers.MultiHeadAttention(2, 8)(x, x))
    y = layers.Dense(x.shape[-1])(layers.Dense(32, activation)(x))
    return layers.LayerNormalization(epsilon=1e-6)(x + layers.Dropout(0.1)(y))
