"""Which weights to prune: the smallest, alone or in the runs of four that the kernels skip."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import tflite
from numpy.typing import NDArray

from tinyglu.base.arrays import Bools, Int8
from tinyglu.training.recipe import Pattern

_WEIGHTED = (tflite.BuiltinOperator.CONV_2D, tflite.BuiltinOperator.FULLY_CONNECTED)


def is_prunable(in_channels: int, out_channels: int) -> bool:
    """The first and the last layer are small, and suffer most."""
    return in_channels >= 16 and in_channels % 4 == 0 and out_channels > 1


def keep_mask(weights: NDArray[np.number], sparsity: float, pattern: Pattern) -> Bools:
    """For `weights` with input channels last."""
    block = 4 if pattern == "blocks" else 1
    energies = np.square(weights.reshape(-1, block), dtype=np.float32).sum(axis=1)
    keep = np.ones(len(energies), bool)
    dropped = min(int(np.ceil(sparsity * len(energies) - 1e-9)), len(energies) - 1)
    keep[np.argpartition(energies, dropped)[:dropped]] = False
    return np.repeat(keep, block).reshape(weights.shape)


def prunable_tensors(model: Any) -> Iterator[tuple[Int8, list[Any]]]:
    """For each prunable layer of a flatbuffer: a view of its weights, and its constant tensors."""
    graph = model.Subgraphs(0)
    for operator in map(graph.Operators, range(graph.OperatorsLength())):
        if model.OperatorCodes(operator.OpcodeIndex()).BuiltinCode() in _WEIGHTED:
            tensors = [graph.Tensors(index) for index in operator.InputsAsNumpy()[1:] if index >= 0]
            data = model.Buffers(tensors[0].Buffer()).DataAsNumpy()
            if not isinstance(data, np.ndarray):  # attention multiplies two computed tensors
                continue
            weights = data.view(np.int8).reshape(tensors[0].ShapeAsNumpy())
            if is_prunable(weights.shape[-1], weights.shape[0]):
                yield weights, tensors


def pruned_copy(flatbuffer: bytes, sparsity: float, pattern: Pattern) -> bytes:
    """An exported network with the size and speed that it would have at `sparsity`."""
    edited = bytearray(flatbuffer)
    for weights, _ in prunable_tensors(tflite.Model.GetRootAs(edited)):
        weights *= keep_mask(weights, sparsity, pattern)
    return bytes(edited)
