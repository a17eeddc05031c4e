import numpy as np
import pytest

from tinyglu.base.errors import TinygluError
from tinyglu.training.networks import quantize
from tinyglu.training.networks.backend import fresh_strategy, keras3
from tinyglu.training.networks.rewrite import rewritten

SAMPLE = (np.random.default_rng(0).integers(-127, 128, (32, 1, 100, 1)) / 128).astype(np.float32)


def aware_network(activation):
    fresh_strategy(0)
    layers = keras3.layers
    stack = [layers.Conv1D(4, 5, 5, activation=activation), layers.Flatten(), layers.Dense(1)]
    model = rewritten(keras3.Sequential([keras3.Input((100, 1)), *stack]), (100, 1))
    return quantize.quantization_aware(model, SAMPLE)


@pytest.mark.parametrize("activation", ["relu", "tanh"])
def test_an_export_that_strays_from_its_float_model_is_noticed(activation, monkeypatch):
    aware = aware_network(activation)
    content, warnings = quantize.export(aware, SAMPLE)
    assert warnings == []
    monkeypatch.setattr(quantize, "convert", lambda *arguments: content)
    bias = aware.layers[-1].layer.bias
    bias.assign_add([0.3])
    if activation == "tanh":  # quantized after training, which can cost that much
        assert "off its float model" in quantize.export(aware, SAMPLE)[1][0]
        bias.assign_add([0.7])
    with pytest.raises(TinygluError, match="off its float model"):
        quantize.export(aware, SAMPLE)
