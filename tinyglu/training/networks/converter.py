"""TensorFlow's converter, quantizer and float interpreter. They can crash: call them through `child`."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from tinyglu.base.arrays import Singles
from tinyglu.graph.file import read_file
from tinyglu.training.importing.scales import false_scales
from tinyglu.training.networks.float_files import FloatFile
from tinyglu.training.networks.frozen import Frozen
from tinyglu.training.networks.runtime import tf
from tinyglu.training.networks.tflite_edits import Editable

from tensorflow.lite.python import convert  # isort: skip
from tensorflow.lite.python.optimize import calibrator  # isort: skip

Examples = Sequence[Singles]
"""For each input, its examples along the first axis, each in the input's own shape."""
_MAX_TRACED_VALUES = 2**24


def to_float(frozen: Frozen, inputs: Sequence[str] = (), outputs: Sequence[str] = ()) -> bytes:
    """A float .tflite, whose ends get the names given. What TFLite lacks stays, as a custom operator."""
    graph_def = tf.compat.v1.GraphDef.FromString(frozen.graph_def)
    whole = tf.compat.v1.wrap_function(
        lambda: tf.graph_util.import_graph_def(graph_def, name=""), []
    )
    function = whole.prune(frozen.inputs, frozen.outputs)
    converter = tf.lite.TFLiteConverter.from_concrete_functions([function])
    converter.allow_custom_ops = True
    nodes = [*graph_def.node, *(n for each in graph_def.library.function for n in each.node_def)]
    if any(node.op.startswith("FakeQuant") for node in nodes):
        converter.optimizations = [tf.lite.Optimize.DEFAULT]  # keeps the ranges that were learnt
    file = FloatFile(converter.convert())
    file.fuse_lstms()
    file.name_ends(inputs, outputs)
    return file.content()


def widened(content: bytes) -> bytes:
    file = FloatFile(content)
    file.widen_weights()
    return file.content()


def to_int8(content: bytes, examples: Examples, input_range: tuple[float, float] | None) -> bytes:
    """Ranges that training has not fixed are those that `examples` reach.

    With an `input_range` the ends are int8, and without they stay float.
    """

    def feed() -> Iterator[list[Singles]]:
        return map(list, zip(*examples, strict=True))

    measured = calibrator.Calibrator(calibrator.add_intermediate_tensors(content)).calibrate(feed)
    file, kind = FloatFile(measured), tf.int8 if input_range else tf.float32
    file.widen_cell_ranges()
    if input_range:
        file.set_input_range(*input_range)
    quantized: bytes = convert.mlir_quantize(
        file.content(), input_data_type=kind, output_data_type=kind
    )
    mended = Editable(quantized)
    for index, like in reversed(false_scales(read_file(quantized, "the int8 network")).items()):
        mended.requantize(index, like)
    return mended.content()


def float_run(content: bytes, examples: Examples) -> tuple[list[Singles], dict[str, Singles]]:
    """The outputs for all examples, and by name what each layer gives for the first few."""
    interpreter = tf.lite.Interpreter(
        model_content=content,
        experimental_preserve_all_tensors=True,
        experimental_op_resolver_type=tf.lite.experimental.OpResolverType.BUILTIN_WITHOUT_DEFAULT_DELEGATES,
    )
    inputs = [detail["index"] for detail in interpreter.get_input_details()]
    for index, rows in zip(inputs, examples, strict=True):
        interpreter.resize_tensor_input(index, rows.shape[1:])
    interpreter.allocate_tensors()
    ends = [detail["index"] for detail in interpreter.get_output_details()]
    made = {index for operator in interpreter._get_ops_details() for index in operator["outputs"]}
    inner = {
        detail["name"]: detail["index"]
        for detail in interpreter.get_tensor_details()
        if detail["index"] in made and detail["dtype"] == np.float32
    }
    outputs: list[Any] = []
    traced: list[list[Singles]] = []
    for example in zip(*examples, strict=True):
        interpreter.reset_all_variables()
        for index, values in zip(inputs, example, strict=True):
            interpreter.set_tensor(index, values)
        interpreter.invoke()
        outputs.append([interpreter.get_tensor(index) for index in ends])
        if not traced or len(traced) < min(
            64, _MAX_TRACED_VALUES // sum(x.size for x in traced[0])
        ):
            traced.append([interpreter.get_tensor(index) for index in inner.values()])
    layers = dict(zip(inner, map(np.stack, zip(*traced, strict=True)), strict=True))
    return [np.stack(rows) for rows in zip(*outputs, strict=True)], layers
