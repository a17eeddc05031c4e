"""Files as TensorFlow's converter wrote them, from the file to the emulator."""

import numpy as np
import pytest

from tests.support.firmware import build
from tests.support.resources import benchmark_model
from tests.support.tflite_files import litert_results, micro_results, with_true_shapes
from tinyglu.base.errors import InputError
from tinyglu.model.storage import load_model
from tinyglu.targets.connection import connect
from tinyglu.targets.costs import run_rows

NAMES = """attention_b1 attention_pool_b1 bilstm_b1 dense_per_step dtln elu global_max leaky lstm_b1
lstm_unrolled_b1 micro_speech mnist_lstm normalization open_length plain plain_floatio plain_uint8io
tcn tcn_2d tcn_last_b1 two_inputs two_outputs unet_b1""".split()  # noqa: SIM905


def rows_for(port, rng):
    """Random ones, and both extremes."""
    values = np.vstack(
        [rng.integers(-128, 128, (2, port.size)), np.full((2, port.size), [[-128], [127]])]
    )
    if port.type == "float32":
        return port.dequantize(values) + np.float32(rng.normal(0, port.scale, values.shape))
    return values.astype(port.type)


@pytest.mark.parametrize("name", NAMES)
def test_a_converted_file_is_exact_on_both_kinds_of_kernels(name, reused_folder):
    path = benchmark_model(f"converted/{name}.tflite")
    model = load_model(path, ["75"] if name == "open_length" else [])
    graph, content, rng = model.estimator.graph, model.estimator.content, np.random.default_rng(0)
    arrays = [rows_for(port, rng) for port in graph.inputs]
    if name == "unet_b1":  # it has a TILE
        expected = litert_results(content, arrays)
    else:
        is_fixed = name.endswith("_b1") or name in ("dtln", "micro_speech", "mnist_lstm")
        expected = micro_results(content if is_fixed else with_true_shapes(content), arrays)
    rows = graph.encode(arrays)
    for output, wanted in zip(graph.decode(graph.run(rows)), expected, strict=True):
        np.testing.assert_array_equal(output.reshape(wanted.shape), wanted, strict=True)
    for kernels in ("auto", "portable"):
        with connect(build(model, reused_folder, kernels=kernels).project, "emulator") as client:
            outputs = run_rows(client, rows, graph.output.size)
        np.testing.assert_array_equal(outputs, graph.run(rows), kernels)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("plain_int16x8", "16-bit activations"),
        ("open_length", "--shape 1,100,1"),
        *((f"plain_{kind}", "tinyglu import") for kind in ("float", "f16", "dynrange")),
    ],
)
def test_a_file_that_cannot_be_built_as_it_is_says_what_to_do(name, message):
    with pytest.raises(InputError, match=message):
        load_model(benchmark_model(f"converted/{name}.tflite"))
