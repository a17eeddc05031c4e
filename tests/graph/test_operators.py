import numpy as np
import pytest

from tests.support.random_networks import inputs_for, random_network
from tests.support.tflite_files import Net, micro_outputs
from tinyglu.graph.reader import read_graph


def assert_equals_tflite_micro(net, inputs):
    content = net.bytes()
    traced = [pair for pair in read_graph(content, "net").trace(inputs) if pair[0].output.name]
    numbers = [int(layer.output.name.removeprefix("tensor")) for layer, _ in traced]
    expected = micro_outputs(content, inputs, numbers)
    assert net.last in numbers
    for index, (layer, output) in enumerate(traced):
        np.testing.assert_array_equal(output, [row[index] for row in expected], layer.name)


@pytest.mark.parametrize("seed", range(150))
def test_every_layer_of_a_random_network_equals_tflite_micro(seed):
    net = random_network(seed)
    assert_equals_tflite_micro(net, inputs_for(net))


@pytest.mark.parametrize("name", ["LOGISTIC", "TANH", "SOFTMAX", "RELU", "QUANTIZE"])
def test_functions_equal_tflite_micro_on_all_256_values_at_any_scale(name):
    rng = np.random.default_rng(0)
    for scale in np.geomspace(1e-4, 3, 60):
        net = Net(rng, (1, 32, 8), scale)
        net.function(name, 0)
        values = np.arange(-128, 128, dtype=np.int8)
        assert_equals_tflite_micro(net, np.array([values, rng.permutation(values)]))
