"""Fits an int8 network to the signal path: it takes a window, and gives glucose in mg/dL."""

import math

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.dsp.windows import INPUT_SCALE
from tinyglu.graph.graph import Graph, Tensor
from tinyglu.model.estimator import Network
from tinyglu.model.model import Calibration
from tinyglu.training.importing.window_input import with_window_input

_USUAL_MG_DL = (70, 180)
_MOST_MG_DL = 3000
"""A calibration's 32 bits hold no more."""


def window_network(network: Network) -> Network:
    graph = network.graph
    if graph.output.size != 1:
        shapes = " and ".join(f"{port.type} {port.shape}" for port in graph.outputs)
        raise InputError(
            f"{network.source} gives {shapes}, but a meter needs one number, glucose in mg/dL. "
            "Without --window it stays a lone network."
        )
    port, every = graph.outputs[0], np.arange(-128, 128, dtype=np.int8)[:, None]
    if port.type == "float32" and not np.array_equal(
        port.decode(every).ravel(), port.dequantize(every).ravel()
    ):
        raise InputError(
            f"{network.source} ends in a float operator, which a meter cannot have. Convert it "
            "with inference_output_type = tf.int8, or import the Keras file."
        )
    low, high = _range(graph.output)
    if max(-low, high) > _MOST_MG_DL:
        raise InputError(
            f"{network.source} gives values from {low:.3g} to {high:.3g}, which are not glucose "
            "in mg/dL. Without --window it stays a lone network."
        )
    if not graph.input.zero_point and math.isclose(graph.input.scale, INPUT_SCALE, rel_tol=1e-4):
        return network
    changed = Network(with_window_input(network.content), network.source)
    changed.check()
    return changed


def calibration_of(network: Network) -> Calibration:
    output = network.graph.output
    return Calibration.linear(output.scale, -output.scale * output.zero_point)


def range_warnings(graph: Graph) -> list[str]:
    """The ranges of its ends tell whether it was trained on such windows and labels."""
    warnings = []
    low, high = _range(graph.input)
    if not (-2 < low < -0.5 and 0.5 < high < 2):
        warnings.append(
            f"the network was quantized for inputs from {low:.3g} to {high:.3g}, but windows run "
            "from -1 to 1; train it on those of tinyglu.load_windows"
        )
    low, high = _range(graph.output)
    if high < _USUAL_MG_DL[0] or low > _USUAL_MG_DL[1]:
        warnings.append(
            f"the network's output runs from {low:.3g} to {high:.3g}, and is shown as mg/dL; if it "
            "is in another unit or standardised, end the network with a Rescaling layer"
        )
    return warnings


def _range(tensor: Tensor) -> tuple[float, float]:
    return (-128 - tensor.zero_point) * tensor.scale, (127 - tensor.zero_point) * tensor.scale
