"""The training loop: epochs, early stopping, and a checkpoint after each."""

import io
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import TinygluError
from tinyglu.base.progress import Progress
from tinyglu.base.writing import write_atomically
from tinyglu.training.networks.backend import keras, tf
from tinyglu.training.networks.batches import Batches, as_input
from tinyglu.training.networks.foreign import penalty
from tinyglu.training.networks.pruning import Pruner, ZeroKeeper
from tinyglu.windows.corpus import Part


@dataclass
class Curves:
    """Mean squared errors after each epoch, in the square of the quantity's unit."""

    training: list[float] = field(default_factory=list)
    validation: list[float] = field(default_factory=list)
    best_epoch: int = -1


@dataclass(frozen=True)
class Phase:
    name: str
    number: int
    epochs: int
    learning_rate: float
    patience: int = 0


def float_outputs(model: Any) -> Callable[[Part], Floats]:
    shape = tf.TensorSpec(model.input_shape)
    run = tf.function(lambda windows: model(windows, training=False)[:, 0], input_signature=[shape])
    return lambda part: part.apply(lambda rows: run(as_input(rows)).numpy(), 256).astype(np.float64)


@dataclass(frozen=True)
class Loop:
    batches: Batches
    validation: Part
    strategy: Any
    checkpoints: Path | None
    progress: Progress

    def run(self, model: Any, phase: Phase, pruner: Pruner | ZeroKeeper | None = None) -> Curves:
        """Leaves `model` with the weights of its best epoch on the validation subjects."""
        batches = self.batches
        with self.strategy.scope():
            optimizer = keras.optimizers.Adam(
                phase.learning_rate, clipnorm=batches.recipe.clip_norm or None
            )
            optimizer.build(model.trainable_variables)
        step, predict = self._step_function(model, optimizer), float_outputs(model)
        variables = [*model.variables, *optimizer.variables]
        curves, best = self._resume(phase, variables)
        total = phase.epochs * len(batches)
        for epoch in range(len(curves.training), phase.epochs):
            if phase.patience and epoch - 1 - curves.best_epoch >= phase.patience:
                break
            losses = []
            for count, batch in enumerate(
                batches.epoch(phase.number, epoch), epoch * len(batches) + 1
            ):
                losses.append(float(step(*batch)))
                if pruner:
                    pruner.after_step(count)
                self.progress(phase.name, count, total)
            predicted = batches.mean + batches.sd * self.validation.by_item(
                predict(self.validation)
            )
            error = float(np.mean((predicted - self.validation.values) ** 2))
            if not np.isfinite(error):
                raise TinygluError("Training diverged. Lower --learning-rate, or set --clip-norm.")
            curves.training.append(float(np.mean(losses)) * batches.sd**2)
            curves.validation.append(error)
            counts = pruner is None or pruner.has_arrived((epoch + 1) * len(batches))
            if counts and (not best or error < curves.validation[curves.best_epoch]):
                curves.best_epoch, best = epoch, model.get_weights()
            self._save(phase, curves, variables, best)
        model.set_weights(best)
        self.progress(phase.name, total, total)
        return curves

    def _step_function(self, model: Any, optimizer: Any) -> Callable[..., Any]:
        strategy, size = self.strategy, self.batches.recipe.batch_size

        def on_replica(*batch: Any) -> Any:
            replica = tf.distribute.get_replica_context().replica_id_in_sync_group
            windows, targets, weights = (x[replica :: strategy.num_replicas_in_sync] for x in batch)
            with tf.GradientTape() as tape:
                errors = model(windows, training=True)[:, 0] - targets[:, 0]
                loss = tf.reduce_sum(weights * errors**2) / size
                penalised = loss + penalty(model) / strategy.num_replicas_in_sync
            gradients = tape.gradient(penalised, model.trainable_variables)
            optimizer.apply_gradients(zip(gradients, model.trainable_variables, strict=True))
            return loss

        step: Callable[..., Any] = tf.function(
            lambda *batch: strategy.reduce("SUM", strategy.run(on_replica, batch), axis=None),
            autograph=False,
        )
        return step

    def _save(self, phase: Phase, curves: Curves, variables: list[Any], best: list[Any]) -> None:
        if self.checkpoints:
            content = io.BytesIO()
            np.savez(
                content, *(v.numpy() for v in variables), *best, curves=json.dumps(asdict(curves))
            )
            write_atomically(self.checkpoints / f"{phase.number}.npz", content.getvalue())

    def _resume(self, phase: Phase, variables: list[Any]) -> tuple[Curves, list[Any]]:
        if not self.checkpoints or not (path := self.checkpoints / f"{phase.number}.npz").exists():
            return Curves(), []
        with np.load(path) as saved:
            arrays = [saved[f"arr_{index}"] for index in range(len(saved.files) - 1)]
            curves = Curves(**json.loads(str(saved["curves"])))
        for variable, array in zip(variables, arrays, strict=False):
            variable.assign(array)
        return curves, arrays[len(variables) :]
