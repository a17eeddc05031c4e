"""Prunes a Keras model gradually while it trains. tfmot has no block pruning for convolutions."""

from typing import Any

import numpy as np

from tinyglu.training.networks.backend import tf, tfmot
from tinyglu.training.networks.foreign import all_layers, guests_in, plain
from tinyglu.training.networks.frozen import layers_in
from tinyglu.training.networks.masks import is_prunable, keep_mask
from tinyglu.training.recipe import Pattern

_UPDATES = 8
_WEIGHTED = ("Conv1D", "Conv2D", "Dense")


def prunable_kernels(layers: list[Any]) -> list[Any]:
    weighted = [x for x in layers if type(x).__name__ in _WEIGHTED and x.trainable_weights]
    return [plain(layer.kernel) for layer in weighted if is_prunable(*layer.kernel.shape[-2:])]


class ZeroKeeper:
    """Keeps the pruned weights at zero in the layers that tfmot does not see."""

    def __init__(self, model: Any) -> None:
        hidden = [layer for guest in guests_in(model) for layer in layers_in(guest.source)]
        self._masked = [(k, k.numpy() != 0) for k in prunable_kernels(hidden)]

    def has_arrived(self, step: int) -> bool:
        return True

    def after_step(self, step: int) -> None:
        for kernel, mask in self._masked:
            kernel.assign(kernel * mask)


class Pruner:
    """Reaches `sparsity` after half of `steps`, which leaves the other half to recover."""

    def __init__(self, model: Any, sparsity: float, pattern: Pattern, steps: int) -> None:
        self._kernels = prunable_kernels(all_layers(model))
        self._masks = [
            tf.Variable(tf.ones_like(kernel), trainable=False) for kernel in self._kernels
        ]
        self._pattern, self._sparsity = pattern, sparsity
        self._end = max(1, steps // 2)
        self._schedule = tfmot.sparsity.keras.PolynomialDecay(0.0, sparsity, 0, self._end)
        self._apply = tf.function(self._multiply)
        self._is_stale = True

    def has_arrived(self, step: int) -> bool:
        return step >= self._end

    def after_step(self, step: int) -> None:
        """`step` counts from 1."""
        is_due = step == self._end or (step < self._end and step % -(-self._end // _UPDATES) == 0)
        if is_due or self._is_stale:
            sparsity = (
                self._sparsity if step >= self._end else float(self._schedule(tf.constant(step))[1])
            )
            for kernel, mask in zip(self._kernels, self._masks, strict=True):
                # Keras has input channels next to last.
                keep = keep_mask(np.swapaxes(kernel.numpy(), -1, -2), sparsity, self._pattern)
                mask.assign(np.swapaxes(keep, -1, -2).astype(np.float32))
            self._is_stale = False
        self._apply()

    def _multiply(self) -> None:
        for kernel, mask in zip(self._kernels, self._masks, strict=True):
            kernel.assign(kernel * mask)
