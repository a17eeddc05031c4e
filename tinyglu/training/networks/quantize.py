"""Pruning-preserving quantization-aware training, and the export to int8."""

import math
from typing import Any

import numpy as np

from tinyglu.base.errors import TinygluError
from tinyglu.graph.reader import read_graph
from tinyglu.training.networks.architectures import TRUNK_END
from tinyglu.training.networks.backend import hushed, keras, tf, tfmot
from tinyglu.training.networks.batches import INPUT_SCALE, Singles
from tinyglu.training.networks.recurrent import append_head


def quantization_aware(model: Any, sample: Singles) -> Any:
    """A copy with fake quantization, whose zeros stay zero."""
    names = [layer.name for layer in model.layers]
    annotated = set(names[: names.index(TRUNK_END) + 1] if TRUNK_END in names else names)
    tools = tfmot.quantization.keras
    copy = keras.models.clone_model(model)
    copy.set_weights(model.get_weights())
    with hushed():
        marked = keras.models.clone_model(
            copy,
            clone_function=lambda x: tools.quantize_annotate_layer(x) if x.name in annotated else x,
        )
        aware = tools.quantize_apply(
            marked, tfmot.experimental.combine.Default8BitPrunePreserveQuantizeScheme()
        )
    _start_ranges(aware, model, sample)
    return aware


def _start_ranges(aware: Any, model: Any, sample: Singles) -> None:
    """tfmot starts every range at plus or minus 6, and takes thousands of steps to leave that."""
    probe = keras.Model(model.input, {layer.name: layer.output for layer in model.layers})
    ranges: dict[str, tuple[float, float]] = {}
    for start in range(0, len(sample), 32):
        for name, values in probe(sample[start : start + 32]).items():
            low, high = ranges.get(name, (0.0, 1e-3))
            ranges[name] = min(low, float(np.min(values))), max(high, float(np.max(values)))
    for layer in aware.layers:
        # The one quantizing layer that wraps nothing is the input's.
        low, high = (
            ranges[layer.layer.name]
            if hasattr(layer, "layer") and layer.layer.name in ranges
            else (-1.0, 1 - INPUT_SCALE)
        )
        for variable in layer.non_trainable_weights:
            role = variable.name.split("/")[-1].split(":")[0]
            if role.endswith(("_min", "_max")) and "kernel" not in role:
                variable.assign(low if role.endswith("_min") else high)
            elif role in ("kernel_min", "kernel_max"):
                kernel = np.abs(
                    layer.layer.weights[0].numpy()
                    if layer.layer.weights
                    else layer.weights[0].numpy()
                )
                size = kernel.reshape(-1, *variable.shape).max(axis=0)
                variable.assign(-size if role == "kernel_min" else size)


def export(aware: Any, sample: Singles) -> bytes:
    """The int8 .tflite, with a batch of one."""
    trunk = next((layer for layer in aware.layers if layer.name == f"quant_{TRUNK_END}"), None)
    model = keras.Model(aware.input, trunk.output) if trunk else aware
    run = tf.function(lambda window: model(window, training=False), autograph=False)
    with hushed():
        concrete = run.get_concrete_function(tf.TensorSpec((1, *sample.shape[1:])))
        converter = tf.lite.TFLiteConverter.from_concrete_functions([concrete])
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.representative_dataset = lambda: ([window[None]] for window in sample[:16])
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
        converter.inference_input_type = converter.inference_output_type = tf.int8
        content: bytes = converter.convert()
    if trunk:
        content = append_head(content, aware, sample)
    _check(content, aware, sample[:32])
    return content


def _check(content: bytes, aware: Any, sample: Singles) -> None:
    """Converters have been seen to give wrong numbers without a word."""
    graph = read_graph(content, "the exported network")
    if graph.input.zero_point or not math.isclose(graph.input.scale, INPUT_SCALE, rel_tol=1e-4):
        raise TinygluError("The converter changed the scale of the network's input.")
    integers = graph.run(np.rint(sample / INPUT_SCALE).astype(np.int8).reshape(len(sample), -1))[
        :, 0
    ]
    exported = (integers.astype(np.float64) - graph.output.zero_point) * graph.output.scale
    # The outputs are in standard deviations of the labels.
    gap = float(np.mean(np.abs(exported - aware(sample, training=False).numpy()[:, 0])))
    if gap > max(0.1, 8 * graph.output.scale):
        raise TinygluError(f"The int8 export is {gap:.2f} standard deviations off its float model.")
