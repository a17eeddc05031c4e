"""Networks whose inputs and outputs are other than one int8 tensor of a fixed shape."""

import numpy as np

from tests.support.tflite_files import Net


def mixed_net():
    """Takes float32, uint8 and int8; gives float32, uint8, int8 and an index."""
    net = Net(np.random.default_rng(0), (1, 6), None, kind="FLOAT32")
    net.graph.inputs += [net.tensor((1, 3), 0.02, 140, kind="UINT8"), net.tensor((1, 5), 0.03)]
    first = net.op("QUANTIZE", [0], net.tensor((1, 6), 0.025, 7))
    second = net.op("QUANTIZE", [1], net.tensor((1, 3), 0.02, 12))
    total = net.binary("ADD", net.dense(first, 5), net.dense(second, 5))
    total = net.binary("MUL", total, 2)
    scale = net.quantization(total)[0]
    net.graph.outputs = [
        net.op("DEQUANTIZE", [total], net.tensor((1, 5), kind="FLOAT32")),
        net.op("QUANTIZE", [total], net.tensor((1, 5), scale * 2, 100, kind="UINT8")),
        net.dense(total, 3),
        net.op("ARG_MAX", [total, net.integers([1])], net.tensor([1], kind="INT32")),
    ]
    return net


def mixed_inputs():
    rng = np.random.default_rng(1)
    halves = (rng.integers(-140, 140, (9, 6)) + 0.5) * np.float32(0.025)
    small = rng.integers(0, 256, (9, 8))
    return [np.float32(halves), small[:, :3].astype(np.uint8), small[:, 3:].astype(np.int8)]


def open_net(length=1):
    net = Net(np.random.default_rng(0), (1, 1, length, 3))
    net.graph.tensors[0].shapeSignature = [-1, 1, -1 if length == 1 else length, 3]
    net.mean(net.conv(0, 4, (1, 3)), [2])
    return net
