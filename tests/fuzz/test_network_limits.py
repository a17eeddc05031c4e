"""Networks that ask for too much are refused by name; those within the limits need little memory."""

import numpy as np
import pytest

from tests.support.capped import network_runs
from tests.support.tflite_files import SAME, Net
from tinyglu.base.errors import InputError
from tinyglu.graph.limits import MAX_LAYERS


def new_net(*shape):
    return Net(np.random.default_rng(0), shape)


def chain(length, shape=(1, 4)):
    net = new_net(*shape)
    for _ in range(length):
        net.op("RELU", [net.last], net.tensor(shape, 0.03, 0))
    return net


def repeated_dense(count, channels, depth):
    """Layers side by side, which all use the first one's weights."""
    net = new_net(1, depth)
    weights = net.tensor((channels, depth), 0.01, 0, np.ones((channels, depth)))
    for _ in range(count):
        output = net.tensor((1, channels), 0.03, 0)
        net.op("FULLY_CONNECTED", [0, weights], output, "FullyConnectedOptions")
    return net


def conv(shape, channels, taps, **how):
    net = new_net(*shape)
    net.conv(0, channels, taps, **how)
    return net


def pool(shape, taps):
    net = new_net(*shape)
    net.pool("MAX_POOL_2D", 0, taps, padding=SAME)
    return net


def joined(count):
    net = new_net(1, 1)
    output = net.tensor((1, count), *net.quantization(0))
    net.op("CONCATENATION", [0] * count, output, "ConcatenationOptions", axis=1)
    return net


def padded_round_the_integers():
    net = new_net(4)
    margins = net.tensor((1, 2), data=[[2**63 - 1] * 2], kind="INT64")
    net.op("PAD", [0, margins], net.tensor([2], *net.quantization(0)))
    return net


REFUSED = {
    "deep": (lambda: chain(MAX_LAYERS + 1), "8,001 layers, and needs 1 to 8,000"),
    "wide": (lambda: chain(1, (1, 2**26)), "the limit is 4,194,304 values"),
    "deep and wide": (lambda: chain(17, (1, 2**22)), "67,108,864 computed values"),
    "shared weights": (lambda: repeated_dense(65, 1, 2**20), "67,108,864 bytes of stored tensors"),
    "channels": (lambda: repeated_dense(1, 2**18 + 1, 1), "262,144 output channels"),
    "products": (lambda: conv((1, 200, 200, 64), 64, (6, 6)), "4,294,967,296 multiply"),
    "pooled values": (lambda: pool((1, 1024, 1024, 1), (99, 99)), "4,294,967,296 multiply"),
    "taps": (lambda: pool((1, 1, 1, 1), (2000, 2000)), "65,536 kernel taps"),
    "dilation": (lambda: conv((1, 1, 4, 64), 1, (1, 2), dilations=(1, 2**25)), "padded input"),
    "inputs": (lambda: joined(2**16 + 1), "65,536 inputs to layers"),
    "margins": (padded_round_the_integers, "the limit is 4,194,304 values"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_network_past_a_limit_is_refused_with_the_cause(name, capped):
    make, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        capped(network_runs, make().bytes(), spare_mib=128)


def test_padding_counts_towards_the_size_of_a_batch(capped):
    net = conv((1, 1, 4, 1), 1, (1, 2), dilations=(1, 2**20))
    assert capped(network_runs, net.bytes(), 64, spare_mib=128)


def test_a_layer_that_would_need_a_band_for_each_output_compiles(capped):
    net = conv((1, 1, 2**18, 4), 1, (1, 2), dilations=(1, 4095))
    assert capped(network_runs, net.bytes(), spare_mib=128)
