"""Networks that compute in uint8 throughout, as TensorFlow 1 wrote them."""

import numpy as np

from tests.support.random_operators import new_net, pick
from tests.support.tflite_files import SAME, VALID, schema

UNSIGNED_LAYERS = {
    "CONV_2D": lambda net, x: net.conv(
        x,
        pick(net, 3, 8),
        (2, 3),
        (1, pick(net, 1, 2)),
        activation=pick(net, 0, 3),
        style="one scale",
    ),
    "DEPTHWISE_CONV_2D": lambda net, x: net.conv(
        x, net.shape(x)[3] * pick(net, 1, 2), (3, 3), depthwise=True, style="one scale"
    ),
    "FULLY_CONNECTED": lambda net, x: net.dense(x, 5, style="one scale"),
    "AVERAGE_POOL_2D": lambda net, x: net.pool("AVERAGE_POOL_2D", x, (2, 2), padding=SAME),
    "MAX_POOL_2D": lambda net, x: net.pool("MAX_POOL_2D", x, (1, 1), (1, 2), VALID),
    "ADD": lambda net, x: net.binary("ADD", x, net.constant(net.shape(x)[3:])),
    "MUL": lambda net, x: net.binary("MUL", x, net.constant(net.shape(x)[3:])),
    "MEAN": lambda net, x: net.mean(x, pick(net, [1, 2], [2])),
    "PAD": lambda net, x: net.pad(x, [[0, 0], [1, 0], [0, 2], [0, 0]]),
    "SOFTMAX": lambda net, x: net.function("SOFTMAX", x),
}


def unsigned_network(seed, names):
    net = new_net(seed)
    for name in names:
        UNSIGNED_LAYERS[name](net, net.last)
    for tensor in net.graph.tensors:
        if tensor.type == schema.TensorType.INT8:
            tensor.type, buffer = schema.TensorType.UINT8, net.model.buffers[tensor.buffer]
            tensor.quantization.zeroPoint = [tensor.quantization.zeroPoint[0] + 128]
            if buffer.data is not None:
                buffer.data = buffer.data ^ np.uint8(128)
                tensor.quantization.zeroPoint = [pick(net, 120, 128, 135, 0, 255)]
    return net
