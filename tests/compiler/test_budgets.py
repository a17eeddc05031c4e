"""Instruction counts and sizes are exact, so the published ones are held by tests."""

import statistics

import numpy as np
import pytest

from benchmarks.models import PEER, pruned
from tests.support.firmware import build
from tests.support.resources import benchmark_model
from tests.support.sweeps import sweep
from tests.support.tflite_files import micro_outputs
from tinyglu.model.storage import load_model
from tinyglu.simulation.examples import random_inputs
from tinyglu.targets.connection import connect
from tinyglu.targets.costs import emulated_profile, run_rows


def exact_profile(path, folder):
    model = load_model(path)
    graph, built = model.estimator.graph, build(model, folder)
    inputs = random_inputs(graph.input.size, 2)
    with connect(built.project, "emulator") as client:
        outputs = run_rows(client, inputs, graph.output.size)
    np.testing.assert_array_equal(outputs, micro_outputs(path.read_bytes(), inputs))
    return emulated_profile(built, inputs[0])


def test_dense_resnet34(reused_folder):
    profile = exact_profile(benchmark_model("resnet34_int8.tflite"), reused_folder)
    assert profile.macs / 3 < profile.instructions <= 105e6
    assert profile.ram_bytes <= 64 * 1024
    assert 0.95 <= profile.weight_bytes_read / profile.weight_bytes <= 1.05
    assert profile.weight_bytes / 30e3 < profile.estimated_ms <= 500


@pytest.mark.parametrize(
    ("sparsity", "block", "instructions", "size"),
    sweep([(0.9, 4, 24e6, 1.2e6)], [(0.75, 4, 45e6, 2.6e6), (0.9, 1, 32e6, 1.8e6)]),
)
def test_pruning_resnet34_pays(sparsity, block, instructions, size, tmp_path, reused_folder):
    path = tmp_path / "pruned.tflite"
    path.write_bytes(pruned(benchmark_model("resnet34_int8.tflite").read_bytes(), sparsity, block))
    profile = exact_profile(path, reused_folder)
    assert profile.instructions <= instructions
    assert profile.weight_bytes <= size


@pytest.mark.parametrize("name", ["small_resnet_int8", "small_resnet_conv1d_int8"])
def test_small_resnet(name, reused_folder):
    profile = exact_profile(benchmark_model(f"{name}.tflite"), reused_folder)
    assert profile.instructions <= 1.1e6
    assert profile.ram_bytes <= 11 * 1024


def test_mlperf_tiny_beside_tflite_micro(reused_folder):
    gains = [
        peer.instructions
        / exact_profile(benchmark_model(f"{name}.tflite"), reused_folder).instructions
        for name, peer in PEER.items()
        if name.startswith("mlperf-tiny/")
    ]
    assert len(gains) == 4
    assert min(gains) >= 1.3
    assert statistics.geometric_mean(gains) >= 1.8
