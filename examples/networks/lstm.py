"""Convolutions and then an LSTM, in Keras 3.

tinyglu train --data simulated --arch examples/networks/lstm.py:build --out model
"""

import keras
from keras import layers


def build(input_shape):
    return keras.Sequential(
        [
            keras.Input(input_shape),
            layers.Conv1D(16, 5, padding="same", activation="relu"),
            layers.MaxPooling1D(2),
            layers.Conv1D(32, 5, padding="same"),
            layers.BatchNormalization(),
            layers.ReLU(),
            layers.MaxPooling1D(2),
            layers.LSTM(32),
            layers.Dropout(0.1),
            layers.Dense(16, activation="relu"),
            layers.Dense(1),
        ]
    )
