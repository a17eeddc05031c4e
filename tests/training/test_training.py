import json
import os
import subprocess
import sys

import numpy as np
import pytest

from tests.support import quick_network
from tests.support.cohorts import cohort
from tests.support.firmware import build
from tests.support.sweeps import sweep
from tinyglu.graph.conv import Conv
from tinyglu.jobs.train import train
from tinyglu.model.storage import load_model, model_files
from tinyglu.simulation.examples import random_inputs
from tinyglu.targets import verification
from tinyglu.targets.connection import connect
from tinyglu.training.methods import method_for
from tinyglu.training.networks.masks import keep_mask
from tinyglu.training.recipe import Recipe, make_recipe
from tinyglu.windows.sources import corpus_from


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return cohort(tmp_path_factory.mktemp("data"), subjects=8, link=True)


@pytest.fixture
def eagerly():
    """For a few steps, building a graph takes far longer than running without one."""
    from tinyglu.training.networks.backend import tf

    tf.config.run_functions_eagerly(True)
    yield
    tf.config.run_functions_eagerly(False)


def test_masks_drop_the_smallest_weights_or_blocks():
    weights = np.array([[9, 0, 0, 1, 2, 3, 3, 2]])
    assert keep_mask(weights, 0.5, "blocks").tolist() == [[True] * 4 + [False] * 4]
    assert keep_mask(weights, 0.375, "single").tolist() == [
        [True, False, False, False, True, True, True, True]
    ]


def test_the_same_seed_gives_the_same_model_even_when_interrupted_and_resumed(data, tmp_path):
    steps = []
    recipe = Recipe(
        quick_network.ARCH, epochs=3, sparsity=0.8, pattern="single", augment=True, clip_norm=1
    )
    whole = train([data], tmp_path / "whole", recipe)[0]

    def interrupt(task, done, total):
        if task == "Fitting" and done > 2 * total / 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train([data], tmp_path / "resumed", recipe, progress=interrupt)
    assert not (tmp_path / "resumed/model.json").exists()
    resumed = train(
        [data], tmp_path / "resumed", recipe, progress=lambda *step: steps.append(step)
    )[0]
    assert all(done > 2 * total / 3 for task, done, total in steps if task == "Fitting")
    assert model_files(resumed) == model_files(whole)
    assert {p.name for p in (tmp_path / "resumed").iterdir()} == {
        *model_files(whole),
        "predictions.csv",
    }
    pruned = [
        layer.weights for layer in whole.estimator.graph.layers[1:-1] if isinstance(layer, Conv)
    ]
    assert min((weights == 0).mean() for weights in pruned) >= 0.8


def test_a_budget_gets_the_least_pruning_that_fits_or_a_refusal(cli, data):
    flags = ["--data", data, "--out", "m", "--epochs", 1, "--board", "stm32h743", "--json"]
    refused = cli("train", *flags, "--max-flash", 2000)
    assert (refused.code, "No pruning makes this network fit" in refused.err) == (1, True)
    assert 0.5 < cli("train", *flags, "--max-flash", 18_000, "--max-ms", 1.6).json["sparsity"] < 0.9
    cost = cli("profile", "--board", "stm32h743", "--model", "m", "--json").json
    assert cost["weight_bytes"] <= 18_000
    assert cost["estimated_ms"] <= 1.6
    assert cost["weight_bytes"] > 15_500 or cost["estimated_ms"] > 1.4


def test_the_integer_lstm_is_close_to_its_float_model_and_exact_on_the_device(tmp_path):
    data = cohort(tmp_path / "data", subjects=24, recordings=2, link=True)
    method = method_for(Recipe("cnn-lstm", epochs=6, learning_rate=3e-3))
    with corpus_from([data], method.featurizer) as corpus:
        fitted = method.fit(corpus.part())
        floats, integers = (stage.predict(corpus.part()) for stage in fitted.stages[-2:])
    assert floats.std() > 10
    assert np.abs(integers - floats).mean() < 0.04 * floats.std()
    project = build(fitted.model, tmp_path / "b").project
    with connect(project, "emulator") as client:
        assert verification.check(project, client).first_mismatch is None
        assert (
            verification.verifier(project, client).network(random_inputs(100, 5)).first_mismatch
            is None
        )


@pytest.mark.parametrize(
    "recipe",
    sweep(
        [make_recipe("glucopal")],
        [
            make_recipe("zeynali"),
            make_recipe("vitaldb-pipeline"),
            make_recipe("zeynali-10s", arch="vgg16"),
        ],
    ),
    ids=lambda recipe: recipe.arch,
)
def test_each_large_network_trains_compiles_and_verifies(recipe, tmp_path, eagerly):
    data = cohort(tmp_path / "data", subjects=5, duration_s=8 if recipe.arch == "resnet34" else 12)
    brief = Recipe(
        **vars(recipe)
        | {"epochs": 1, "batch_size": 8, "sparsity": 0.9 * (recipe.arch != "resnet34")}
    )
    train([data], tmp_path / "m", brief)
    project = build(load_model(tmp_path / "m"), tmp_path / "b").project
    with connect(project, "emulator") as client:
        report = verification.check(project, client, data / "s001_1.csv")
    assert (report.first_mismatch, report.readings) == (None, 1)


def test_training_spreads_over_several_devices(data, tmp_path):
    """No GPU is at hand, so two logical CPUs stand in for two of them."""
    script = f"""
from tinyglu.training.networks.backend import tf
cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
devices = tf.config.list_logical_devices("CPU")
tf.config.list_logical_devices = lambda kind=None: devices
import json, tinyglu
print(json.dumps(tinyglu.train({str(data)!r}, {str(tmp_path)!r}, arch={quick_network.ARCH!r}, epochs=1)["stages"]))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=os.environ
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert len(json.loads(done.stdout)) == 4


def test_a_users_network_is_pruned_throughout_and_outlives_its_file(cli, data, tmp_path):
    (tmp_path / "net.py").write_text(
        "import keras\nfrom tests.support.keras_networks import own_layers\n\n"
        "def build(shape):\n    return own_layers(keras, shape)\n"
    )
    done = cli("train", "--data", data, "--out", "m", "--arch", "net.py:build", "--epochs", 2)
    assert "quantized afterwards: lambda (Lambda), shared (Conv1D), block (Block)." in done.out
    (tmp_path / "net.py").unlink()
    layers = load_model(tmp_path / "m").estimator.graph.layers
    zeros = [(layer.weights == 0).mean() for layer in layers if isinstance(layer, Conv)]
    assert [share >= 0.5 for share in zeros] == [False, True, True, True, False]
    assert cli("predict", data / "s001_1.csv", "--model", "m", "--json").json["glucose_mg_dl"] > 0
