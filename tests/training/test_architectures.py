import numpy as np
import pytest

from tinyglu.training.networks.architectures import ARCHITECTURES, build_network
from tinyglu.training.recipe import NETWORKS


@pytest.mark.parametrize(
    ("arch", "samples", "parameters"),
    [
        ("resnet34", 100, 7_382_337),
        ("vgg16", 100, 5_768_513),
        ("vgg16", 1000, 13_108_545),
        # The published 41,922 steps over channels (111 inputs, not 128), with two biases a gate.
        ("cnn-lstm", 1000, 41_922 + 2 * 64 * (128 - 111 - 1)),
        ("tiny", 100, 29_969),
        ("resnet34-stem7", 100, 7_218_753),
        ("glucopal", 100, 1_743_937),
    ],
)
def test_parameter_counts(arch, samples, parameters):
    assert (
        sum(np.prod(weights.shape) for weights in build_network(arch, samples).trainable_weights)
        == parameters
    )


def test_the_command_line_knows_every_architecture():
    assert tuple(ARCHITECTURES) == NETWORKS
