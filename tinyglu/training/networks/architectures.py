"""Our own networks. A window is an image one row high, so kernels are (1, k)."""

from collections.abc import Callable
from typing import Any

from tinyglu.training.networks.backend import keras

layers = keras.layers
TRUNK_END = "tinyglu_trunk_end"
"""In `cnn-lstm`, the last layer before the head that `recurrent` exports."""


def build_network(arch: str, window_samples: int) -> Any:
    window = keras.Input((1, window_samples, 1), name="window")
    # Small weights start the network near the constant guess.
    start = keras.initializers.RandomNormal(stddev=0.01)
    estimate = layers.Dense(1, kernel_initializer=start, name="estimate")(
        ARCHITECTURES[arch](window)
    )
    return keras.Model(window, estimate, name=arch.replace("-", "_"))


def _conv(
    x: Any, channels: int, taps: int, stride: int = 1, bias: bool = False, relu: bool = True
) -> Any:
    x = layers.Conv2D(channels, (1, taps), (1, stride), "same", use_bias=bias)(x)
    # An epoch of a small dataset is a few steps, too few for the usual momentum of 0.99.
    x = layers.BatchNormalization(momentum=0.9)(x)
    return layers.ReLU()(x) if relu else x


def _block(x: Any, channels: int, stride: int = 1) -> Any:
    main = _conv(_conv(x, channels, 3, stride), channels, 3, relu=False)
    if stride > 1 or x.shape[-1] != channels:
        x = _conv(x, channels, 1, stride, relu=False)
    return layers.ReLU()(layers.Add()([x, main]))


def _stages(x: Any, depths: tuple[int, ...], first_channels: int) -> Any:
    for stage, depth in enumerate(depths):
        for block in range(depth):
            x = _block(x, first_channels << stage, 2 if stage and not block else 1)
    return layers.GlobalAveragePooling2D()(x)


def _dense(x: Any, units: int) -> Any:
    return layers.Dense(units, "relu")(x)


def _two_dense(x: Any, units: int) -> Any:
    return _dense(layers.Dropout(0.5)(_dense(layers.Dropout(0.5)(x), units)), 128)


def _tiny(x: Any) -> Any:
    return _dense(_stages(_conv(x, 16, 3), (1, 1, 1), 16), 32)


def _resnet34(x: Any) -> Any:
    return _two_dense(_stages(_conv(x, 64, 3), (3, 4, 6, 3), 64), 256)


def _resnet34_stem7(x: Any) -> Any:
    x = layers.MaxPooling2D((1, 3), (1, 2), "same")(_conv(x, 64, 7, 2))
    return layers.Dropout(0.5)(_stages(x, (3, 4, 6, 3), 64))


def _vgg16(x: Any) -> Any:
    for channels, depth in ((64, 2), (128, 2), (256, 3), (512, 3), (512, 3)):
        for _ in range(depth):
            x = _conv(x, channels, 3, bias=True)
        x = layers.MaxPooling2D((1, 2))(x)
    return _two_dense(layers.Flatten()(x), 512)


def _glucopal(x: Any) -> Any:
    x = layers.MaxPooling2D((1, 2))(_conv(x, 64, 7))
    for channels in (64, 128, 256):
        x = _conv(x, channels, 3, 2) if channels > 64 else x
        for _ in range(3):
            x = _block(x, channels)
    return layers.Dropout(0.5)(_dense(layers.GlobalAveragePooling2D()(x), 256))


def _cnn_lstm(x: Any) -> Any:
    x = layers.MaxPooling2D((1, 3))(_conv(x, 64, 3, bias=True))
    x = layers.MaxPooling2D((1, 3), name=TRUNK_END)(_conv(x, 128, 3, bias=True))
    lstm = layers.Bidirectional(layers.LSTM(16, return_sequences=True), name="lstm")
    steps = layers.Dropout(0.2)(lstm(layers.Reshape((-1, 128))(x)))
    shares = layers.Softmax(axis=1)(layers.Dense(1, name="attention")(steps))
    return layers.Flatten(name="context")(layers.Dot(axes=1)([shares, steps]))


ARCHITECTURES: dict[str, Callable[[Any], Any]] = {
    "tiny": _tiny,
    "resnet34": _resnet34,
    "resnet34-stem7": _resnet34_stem7,
    "vgg16": _vgg16,
    "cnn-lstm": _cnn_lstm,
    "glucopal": _glucopal,
}
