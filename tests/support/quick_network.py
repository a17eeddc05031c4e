"""For tests of training that do not depend on the network. Most of their time goes to tracing it."""

ARCH = f"{__file__}:build"


def build(shape):
    import tf_keras as keras

    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input(shape),
            layers.Conv1D(16, 5, strides=4, activation="relu"),
            layers.Flatten(),
            layers.Dense(64, "relu"),
            layers.Dense(1),
        ]
    )
