import numpy as np
import pytest

from tests.support import keras_networks
from tinyglu.training.networks.backend import keras, keras3
from tinyglu.training.networks.foreign import guests_in, penalty
from tinyglu.training.networks.rewrite import rewritten

WINDOWS = np.random.default_rng(1).uniform(-1, 1, (3, 100, 1)).astype(np.float32)
FAMILIES = pytest.mark.parametrize("family", [keras3, keras], ids=["keras3", "tf_keras"])
LEFT_TO_FLOAT = {
    "convolutions": ["tanh", "sigmoid"],
    "recurrent": ["Bidirectional", "GRU"],
    "attention": ["MultiHeadAttention", "LayerNormalization", "Attention"],
    "own_layers": ["Lambda", "Conv1D", "Conv1D", "Block"],
    "subclassed": ["Network"],
}


def kinds_left_to_float(model):
    return [guest.label.partition("(")[2][:-1] for guest in guests_in(model)]


def size(variables):
    return sum(np.prod(variable.shape) for variable in variables)


@FAMILIES
@pytest.mark.parametrize("network", keras_networks.NETWORKS)
def test_a_rewritten_network_computes_and_learns_what_the_original_does(network, family):
    original, rng = network(family, (100, 1)), np.random.default_rng(0)
    original(WINDOWS)
    original.set_weights([w + rng.uniform(0, 0.05, w.shape) for w in original.get_weights()])
    model = rewritten(original, (100, 1))
    assert np.allclose(model(WINDOWS[:, None]), original(WINDOWS), rtol=1e-3, atol=1e-4)
    assert kinds_left_to_float(model) == LEFT_TO_FLOAT[network.__name__]
    assert size(model.trainable_weights) == size(original.trainable_weights)
    assert float(penalty(model)) == pytest.approx(float(sum(original.losses)), rel=1e-4)


@FAMILIES
def test_a_network_that_its_parts_do_not_reproduce_is_kept_whole(family):
    class Sequential(family.Sequential):
        def call(self, inputs, training=None, mask=None):
            return -self.layers[1](self.layers[0](inputs))

    original = Sequential([family.layers.Flatten(), family.layers.Dense(1)])
    model = rewritten(original, (100, 1))
    assert kinds_left_to_float(model) == ["Sequential"]
    assert np.allclose(model(WINDOWS[:, None]), original(WINDOWS), atol=1e-5)
