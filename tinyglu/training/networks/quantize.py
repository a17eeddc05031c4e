"""Pruning-preserving quantization-aware training, and the export to int8."""

import math
from typing import Any

import numpy as np

from tinyglu.base.errors import TinygluError
from tinyglu.dsp.windows import INPUT_RANGE, INPUT_SCALE
from tinyglu.graph.reader import read_graph
from tinyglu.training.networks import child
from tinyglu.training.networks.architectures import TRUNK_END
from tinyglu.training.networks.backend import hushed, keras, tfmot
from tinyglu.training.networks.batches import Singles
from tinyglu.training.networks.foreign import Foreign, adopt_variables, all_layers, guests_in
from tinyglu.training.networks.frozen import freeze
from tinyglu.training.networks.recurrent import append_head

from tensorflow_model_optimization.python.core.quantization.keras.default_8bit import (  # isort: skip
    default_8bit_quantize_configs,
)

_tools, _layers = tfmot.quantization.keras, keras.layers
_OUTPUT_ONLY = (_layers.BatchNormalization, _layers.Multiply, _layers.Subtract)
"""Layers that tfmot has no entry for, when it cannot fold them into another."""
_USUAL_GAP, _MOST_GAP = 0.1, 0.5
"""Between the two, layers that were quantized after training may be to blame, not the converter."""


class _Registry:
    """tfmot's own, with a quantizer after each of `_OUTPUT_ONLY`, and none for a `Foreign`."""

    def __init__(self, own: Any) -> None:
        self._own = own

    def supports(self, layer: Any) -> bool:
        return not isinstance(layer, Foreign)

    def get_quantize_config(self, layer: Any) -> Any:
        if isinstance(layer, _OUTPUT_ONLY):
            return default_8bit_quantize_configs.Default8BitOutputQuantizeConfig()
        return self._own.get_quantize_config(layer)


def quantization_aware(model: Any, sample: Singles) -> Any:
    """A copy with fake quantization, whose zeros stay zero."""
    scheme = tfmot.experimental.combine.Default8BitPrunePreserveQuantizeScheme()
    registry = _Registry(scheme.get_quantize_registry())
    scheme.get_quantize_registry = lambda: registry

    def marked_copy(layer: Any) -> Any:
        copy = type(layer).from_config(layer.get_config())
        return copy if isinstance(layer, Foreign) else _tools.quantize_annotate_layer(copy)

    with hushed(), _tools.quantize_scope({"Foreign": Foreign}):
        marked = keras.models.clone_model(model, clone_function=marked_copy)
        for layer in marked.layers:
            if hasattr(layer, "layer"):
                layer.layer.set_weights(model.get_layer(layer.layer.name).get_weights())
        aware = adopt_variables(_tools.quantize_apply(marked, scheme))
    _start_ranges(aware, model, sample)
    return aware


def _start_ranges(aware: Any, model: Any, sample: Singles) -> None:
    """tfmot starts every range at plus or minus 6, and takes thousands of steps to leave that."""
    own = [layer for layer in model.layers if not isinstance(layer, Foreign)]
    probe = keras.Model(model.input, {layer.name: layer.output for layer in own})
    ranges: dict[str, tuple[float, float]] = {}
    for start in range(0, len(sample), 32):
        for name, values in probe(sample[start : start + 32]).items():
            low, high = ranges.get(name, (0.0, 1e-3))
            ranges[name] = min(low, float(np.min(values))), max(high, float(np.max(values)))
    for layer in (layer for layer in aware.layers if not isinstance(layer, Foreign)):
        # The one quantizing layer that wraps nothing is the input's.
        low, high = (
            ranges[layer.layer.name]
            if hasattr(layer, "layer") and layer.layer.name in ranges
            else INPUT_RANGE
        )
        for variable in layer.non_trainable_weights:
            role = variable.name.split("/")[-1].split(":")[0]
            if role.endswith(("_min", "_max")) and "kernel" not in role:
                variable.assign(low if role.endswith("_min") else high)
            elif role.endswith(("kernel_min", "kernel_max")):
                kernel = np.abs(model.get_layer(layer.layer.name).weights[0].numpy())
                size = kernel.reshape(-1, *variable.shape).max(axis=0)
                variable.assign(-size if role.endswith("_min") else size)


def export(aware: Any, sample: Singles) -> tuple[bytes, list[str]]:
    """The int8 .tflite, with a batch of one, and warnings from a comparison with its float model."""
    content = convert(aware, sample)
    graph = read_graph(content, "the exported network")
    if graph.input.zero_point or not math.isclose(graph.input.scale, INPUT_SCALE, rel_tol=1e-4):
        raise TinygluError("The converter changed the scale of the network's input.")
    sample = sample[:32]
    integers = graph.run(np.rint(sample / INPUT_SCALE).astype(np.int8).reshape(len(sample), -1))
    exported = (integers[:, 0].astype(np.float64) - graph.output.zero_point) * graph.output.scale
    # The outputs are in standard deviations of the labels.
    gap = float(np.mean(np.abs(exported - aware(sample, training=False).numpy()[:, 0])))
    if gap <= max(_USUAL_GAP, 8 * graph.output.scale):
        return content, []
    problem = f"int8 export is {gap:.2f} standard deviations of the labels off its float model"
    if not (labels := [guest.label for guest in guests_in(aware)]):
        raise TinygluError(f"The {problem}.")
    advice = f"normalize the inputs of {', '.join(labels)}, or give them fewer steps"
    if gap > _MOST_GAP:
        raise TinygluError(f"The {problem}; {advice}.")
    return content, [f"the {problem}; {advice}"]


def convert(model: Any, sample: Singles) -> bytes:
    trunk = next((layer for layer in model.layers if layer.name == f"quant_{TRUNK_END}"), None)
    body = keras.Model(model.input, trunk.output) if trunk else model
    shape = (1, *sample.shape[1:])
    frozen = freeze(lambda window: body(window, training=False), [shape], all_layers(body))
    floats = child.call("converter.to_float", frozen, advice=child.OTHER_LAYERS)
    content: bytes = child.call(
        "converter.to_int8", floats, [sample[:, None]], INPUT_RANGE, advice=child.OTHER_LAYERS
    )
    return append_head(content, model, sample) if trunk else content
