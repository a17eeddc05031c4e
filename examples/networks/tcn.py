"""A temporal convolutional network in Keras 3.

tinyglu train --data simulated --arch examples/networks/tcn.py:build --out model
"""

import keras
from keras import layers


def residual_block(x, dilation):
    y = x
    for _ in range(2):
        y = layers.Conv1D(16, 3, padding="causal", dilation_rate=dilation)(y)
        y = layers.BatchNormalization()(y)
        y = layers.LeakyReLU(negative_slope=0.1)(y)
    return layers.Add()([x, y])


def build(input_shape):
    window = keras.Input(input_shape)
    x = layers.Conv1D(16, 5, padding="same")(window)
    x = layers.BatchNormalization()(x)
    x = layers.LeakyReLU(negative_slope=0.1)(x)
    for dilation in (1, 2, 4, 8):
        x = residual_block(x, dilation)
    x = layers.Concatenate()([layers.GlobalAveragePooling1D()(x), layers.GlobalMaxPooling1D()(x)])
    x = layers.Dense(32, activation="relu")(x)
    return keras.Model(window, layers.Dense(1)(x))
