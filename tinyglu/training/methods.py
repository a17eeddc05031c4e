"""Each `--arch` as two functions: from recordings to rows, and from rows to a model."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tinyglu.base.progress import Progress, quiet
from tinyglu.dsp.pcr_features import pcr_features
from tinyglu.dsp.pulse import judge_pulse, pulse_features
from tinyglu.evaluation.trials import Fit, Fitted
from tinyglu.model.quantity import SPO2
from tinyglu.training.pcr import fit_pcr
from tinyglu.training.recipe import PCRS, Recipe
from tinyglu.training.spo2 import fit_learned, fit_ratio
from tinyglu.windows.corpus import Part
from tinyglu.windows.featurizer import Featurizer, windows_of


@dataclass(frozen=True)
class Method:
    featurizer: Featurizer
    fit: Fit


def method_for(
    recipe: Recipe, checkpoints: Path | None = None, progress: Progress = quiet
) -> Method:
    if recipe.is_network:
        featurizer = Featurizer("windows", recipe.signal, windows_of)
        return Method(featurizer, partial(_fit_network, recipe, checkpoints, progress))
    if recipe.arch in PCRS:
        return Method(Featurizer("pcr", recipe.signal, pcr_features), partial(fit_pcr, recipe))
    is_learned = recipe.arch != "ratio"
    featurizer = Featurizer(
        "pulse",
        recipe.signal,
        pulse_features,
        SPO2,
        judge_pulse,
        2,
        recipe.ir,
        recipe.red,
        is_learned,
    )
    return Method(featurizer, partial(fit_learned if is_learned else fit_ratio, recipe))


def _fit_network(
    recipe: Recipe, checkpoints: Path | None, progress: Progress, part: Part
) -> Fitted:
    from tinyglu.training.networks.fit import fit_network  # late, because TensorFlow takes seconds

    return fit_network(recipe, part, checkpoints, progress)
