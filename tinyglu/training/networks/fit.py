"""Trains a network in four stages: float, pruned, quantization-aware, and int8."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.progress import Progress, quiet
from tinyglu.compiler.program import compile_graph
from tinyglu.compiler.step import Target
from tinyglu.evaluation.splits import hold_out
from tinyglu.evaluation.trials import Fitted, Stage, deployed
from tinyglu.model.estimator import Network
from tinyglu.model.model import Calibration, Model
from tinyglu.training.networks import quantize
from tinyglu.training.networks.backend import fresh_strategy
from tinyglu.training.networks.batches import Batches
from tinyglu.training.networks.epochs import Loop, Phase, float_outputs
from tinyglu.training.networks.foreign import all_layers, guests_in
from tinyglu.training.networks.pruning import Pruner, ZeroKeeper, prunable_kernels
from tinyglu.training.networks.sources import trainable_network
from tinyglu.training.recipe import Recipe
from tinyglu.training.user_arch import is_user_arch
from tinyglu.windows.corpus import Part

_SAMPLE_WINDOWS = 128
_LEAST_TRUST = 0.1
_SIZING_TARGET = Target("armv7em", 2**30, flash_cycles_per_byte=16)


@dataclass(frozen=True)
class _Scale:
    """Turns a network's output into the quantity's unit."""

    gain: float
    offset: float


def fit_network(
    recipe: Recipe, part: Part, checkpoints: Path | None = None, progress: Progress = quiet
) -> Fitted:
    """One subject in five of `part` is kept aside, to stop on and to scale the output."""
    train, validation = hold_out(part, 5, recipe.seed)
    batches = Batches(train, float(part.values.mean()), float(part.values.std()) or 1.0, recipe)
    strategy = fresh_strategy(recipe.seed)
    loop = Loop(batches, validation, strategy, checkpoints, progress)
    sample = batches.sample(_SAMPLE_WINDOWS)
    stages, curves = [], {}

    def finish(name: str, model: Any, size_bytes: int) -> None:
        # Later stages change these weights, so the stage's own are put back to predict.
        weights, outputs = model.get_weights(), float_outputs(model)
        scale = _scale(outputs, batches, validation)

        def predict(rows: Part) -> Floats:
            model.set_weights(weights)
            return scale.gain * outputs(rows) + scale.offset

        stages.append(Stage(name, predict, size_bytes))

    with strategy.scope():
        model, warnings = trainable_network(recipe.arch, sample.shape[2], len(batches))
    afterwards = [guest.label for guest in guests_in(model)]
    if afterwards and is_user_arch(recipe.arch):
        progress("Checking that the network converts", 0, 1)
        Network(quantize.convert(model, sample[:16]), recipe.arch).check()
        progress("Checking that the network converts", 1, 1)
    if recipe.sparsity and not prunable_kernels(all_layers(model)):
        warnings.append(
            "nothing was pruned: that takes a convolution or Dense layer with several outputs, "
            "and with 16, 20, 24 or more input channels"
        )
    parameters = sum(int(np.prod(variable.shape)) for variable in model.trainable_weights)
    rate = recipe.learning_rate
    curves["float"] = loop.run(model, Phase("Fitting", 0, recipe.epochs, rate, recipe.patience))
    finish("float", model, 4 * parameters)

    tuning_epochs = -(-len(curves["float"].training) // 4)
    kept = parameters
    if recipe.sparsity:
        pruner = Pruner(model, recipe.sparsity, recipe.pattern, tuning_epochs * len(batches))
        number = 100 + round(100 * recipe.sparsity)  # each sparsity has checkpoints of its own
        curves["pruned"] = loop.run(
            model, Phase("Pruning", number, tuning_epochs, rate / 2), pruner
        )
        kept = sum(int(np.count_nonzero(variable)) for variable in model.trainable_weights)
        finish("pruned", model, 4 * kept)

    with strategy.scope():
        aware = quantize.quantization_aware(model, sample)
    phase = Phase(
        "Quantizing", 200 + round(100 * recipe.sparsity), -(-tuning_epochs // 2), rate / 20
    )
    curves["pqat"] = loop.run(aware, phase, ZeroKeeper(aware) if recipe.sparsity else None)
    finish("pqat", aware, kept)

    progress("Exporting", 0, 1)
    content, doubts = quantize.export(aware, sample)
    exported = _calibrated(Network(content), batches, validation)
    assert isinstance(exported.estimator, Network)
    packed = compile_graph(exported.estimator.graph, _SIZING_TARGET).weights
    stages.append(Stage("int8", deployed(exported), len(packed)))
    progress("Exporting", 1, 1)
    notes = {
        "parameters": parameters,
        "curves": {name: asdict(c) for name, c in curves.items()},
        "quantized_afterwards": afterwards,
        "warnings": warnings + doubts,
    }
    return Fitted(exported, stages, notes)


def untrained_export(recipe: Recipe, part: Part) -> Model:
    """A model of the right shape, to measure before any time is spent on training."""
    fresh_strategy(recipe.seed)
    sample = Batches(part, 0, 1, recipe).sample(_SAMPLE_WINDOWS // 4)
    model, _ = trainable_network(recipe.arch, sample.shape[2], 1)
    for _ in range(30):  # settles the batch normalisation, without which activations die out
        model(sample[:8], training=True)
    content = quantize.convert(quantize.quantization_aware(model, sample), sample)
    return Model(recipe.signal, Network(content))


def _calibrated(network: Network, batches: Batches, validation: Part) -> Model:
    output = network.graph.output

    def outputs(part: Part) -> Floats:
        real: Floats = (part.apply(network.estimate) - output.zero_point) * output.scale
        return real

    scale = _scale(outputs, batches, validation)
    gain = scale.gain * output.scale
    model = Model(batches.recipe.signal, network)
    return replace(
        model, calibration=Calibration.linear(gain, scale.offset - gain * output.zero_point)
    )


def _scale(outputs: Callable[[Part], Floats], batches: Batches, validation: Part) -> _Scale:
    """Shrinks the output towards the mean, as far as unseen subjects say that it should be.

    A network that has learnt its training subjects is confidently wrong about others. The
    trust is the slope of the labels on its outputs, less one standard error.
    """
    x = validation.by_item(outputs(validation))
    y = (validation.values - batches.mean) / batches.sd
    spread, subjects = float(x @ x), len(np.unique(validation.groups))
    slope = float(x @ y) / spread if spread else 0.0
    error = np.sqrt(np.sum((y - slope * x) ** 2) / max(1, subjects - 1) / spread) if spread else 0.0
    return _Scale(batches.sd * float(np.clip(slope - error, _LEAST_TRUST, 1.0)), batches.mean)
