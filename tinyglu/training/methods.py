"""Each `--arch` as two functions: from recordings to rows, and from rows to a model."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tinyglu.dsp.pcr_features import VARIANTS, pcr_features
from tinyglu.errors import InputError
from tinyglu.evaluation.trials import Fit, Fitted
from tinyglu.progress import Progress, quiet
from tinyglu.store.corpus import Featurizer, Part, windows_of
from tinyglu.training.pcr import fit_pcr
from tinyglu.training.recipe import NETWORKS, Recipe

_PCR = ("pcr", *(f"pcr-{name}" for name in VARIANTS))


@dataclass(frozen=True)
class Method:
    featurizer: Featurizer
    fit: Fit


def method_for(
    recipe: Recipe, checkpoints: Path | None = None, progress: Progress = quiet
) -> Method:
    if recipe.arch in NETWORKS:
        featurizer = Featurizer("windows", recipe.signal, windows_of)
        return Method(featurizer, partial(_fit_network, recipe, checkpoints, progress))
    if recipe.arch in _PCR:
        return Method(Featurizer("pcr", recipe.signal, pcr_features), partial(fit_pcr, recipe))
    raise InputError(
        f"There is no --arch {recipe.arch!r}; choose from {', '.join(NETWORKS + _PCR)}."
    )


def _fit_network(
    recipe: Recipe, checkpoints: Path | None, progress: Progress, part: Part
) -> Fitted:
    from tinyglu.training.network import fit_network  # late, because TensorFlow takes seconds

    return fit_network(recipe, part, checkpoints, progress)
