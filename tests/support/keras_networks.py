"""Networks as users write them. Each takes a Keras, 3 or `tf_keras`, and an input shape."""


def convolutions(keras, shape):
    layers, window = keras.layers, keras.Input(shape)
    x = layers.Conv1D(16, 5, strides=2, padding="same", activation="relu")(window)
    x = layers.BatchNormalization()(x)
    y = layers.Conv1D(16, 3, padding="causal", dilation_rate=4, kernel_regularizer="l2")(x)
    y = layers.LeakyReLU()(layers.BatchNormalization()(y))
    x = layers.SpatialDropout1D(0.1)(x + y)
    y = layers.SeparableConv1D(16, 3, strides=2, padding="same", activation="tanh")(x)
    x = layers.Concatenate()([layers.MaxPooling1D()(x), layers.AveragePooling1D(2)(x), y])
    gate = layers.Dense(48, "sigmoid")(layers.GlobalAveragePooling1D()(x))
    x = layers.Dense(16, "relu")(layers.Multiply()([x, layers.Reshape((1, 48))(gate)]))
    x = layers.Concatenate()([layers.GlobalAveragePooling1D()(x), layers.GlobalMaxPooling1D()(x)])
    return keras.Model(window, layers.Dense(1)(layers.Dropout(0.2)(x)))


def recurrent(keras, shape):
    layers = keras.layers
    return keras.Sequential(
        [
            keras.Input(shape),
            layers.Conv1D(8, 10, strides=10, activation="relu"),
            layers.Bidirectional(layers.LSTM(8, return_sequences=True)),
            layers.GRU(8),
            layers.Dense(1),
        ]
    )


def lstm(keras, shape):
    layers = keras.layers
    return keras.Sequential([keras.Input(shape), layers.LSTM(8), layers.Dense(1)])


def attention(keras, shape):
    layers, window = keras.layers, keras.Input(shape)
    x = layers.Conv1D(16, 10, strides=10)(window)
    x = layers.LayerNormalization()(x + layers.MultiHeadAttention(2, 8)(x, x))
    x = layers.Attention()([x, x])
    return keras.Model(window, layers.Dense(1)(layers.Flatten()(x)))


def own_layers(keras, shape):
    layers = keras.layers

    class Block(layers.Layer):
        def __init__(self):
            super().__init__()
            self.conv, self.norm = layers.Conv1D(16, 3, padding="same"), layers.BatchNormalization()

        def call(self, x, training=None):
            return x + self.norm(self.conv(x), training=training)

    window, shared = keras.Input(shape), layers.Conv1D(16, 3, padding="same", name="shared")
    stem = keras.Sequential([layers.Conv1D(16, 5, strides=5, name="stem"), layers.ReLU()])
    x = Block()(shared(shared(stem(layers.Lambda(lambda x: 2 * x)(window)))))
    return keras.Model(window, layers.Dense(1)(layers.Flatten()(x)))


def subclassed(keras, shape):
    class Network(keras.Model):
        def __init__(self):
            super().__init__()
            self.conv, self.flat = keras.layers.Conv1D(4, 5, strides=5), keras.layers.Flatten()
            self.last = keras.layers.Dense(1)

        def call(self, x):
            return self.last(self.flat(self.conv(x)))

    return Network()


NETWORKS = (convolutions, recurrent, attention, own_layers, subclassed)
