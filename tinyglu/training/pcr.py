"""Fits the PCR models, choosing variant and components by SEP within the training subjects."""

from dataclasses import dataclass

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import InputError
from tinyglu.dsp.pcr_features import VARIANTS
from tinyglu.evaluation.splits import assign_folds
from tinyglu.evaluation.trials import Fitted, Stage, deployed
from tinyglu.model.model import Model
from tinyglu.model.pcr import MAX_COMPONENTS, Pcr, columns_of
from tinyglu.training.recipe import Recipe
from tinyglu.windows.corpus import Part

_INNER_FOLDS = 5


@dataclass(frozen=True)
class Regression:
    """Components are orthogonal, so the model with fewer is the start of the one with more."""

    x_mean: Floats
    loadings: Floats
    coefficients: Floats
    y_mean: float

    def predict(self, x: Floats) -> Floats:
        """By row, for 1 to MAX_COMPONENTS components."""
        predicted: Floats = self.y_mean + np.cumsum(
            (x - self.x_mean) @ self.loadings.T * self.coefficients, axis=1
        )
        return predicted


def regress(x: Floats, y: Floats) -> Regression:
    """Features differ in unit, so each is standardised; the loadings take that in."""
    mean, sd = x.mean(axis=0), x.std(axis=0)
    weights = np.divide(1, sd, out=np.zeros_like(sd), where=sd > 1e-6)
    left, sizes, right = np.linalg.svd((x - mean) * weights, full_matrices=False)
    rank = min(MAX_COMPONENTS, int(np.sum(sizes > 1e-4 * sizes[0])))
    loadings, coefficients = np.zeros((MAX_COMPONENTS, x.shape[1])), np.zeros(MAX_COMPONENTS)
    loadings[:rank] = right[:rank] * weights
    coefficients[:rank] = left[:, :rank].T @ (y - y.mean()) / sizes[:rank]
    return Regression(mean, loadings, coefficients, float(y.mean()))


def fit_pcr(recipe: Recipe, part: Part) -> Fitted:
    if (recipe.components or 1) > MAX_COMPONENTS:
        raise InputError(f"--components must be from 1 to {MAX_COMPONENTS}.")
    names = [name for name in VARIANTS if recipe.arch in ("pcr", f"pcr-{name}")]
    sep = _sep_curves(part, names, recipe.seed)
    counts = [recipe.components] if recipe.components else range(1, MAX_COMPONENTS + 1)
    _, count, name = min((sep[name][count - 1], count, name) for name in names for count in counts)
    variant = VARIANTS.index(name)
    fit = regress(_means(part)[:, columns_of(variant)], part.values)
    count = min(count, int(fit.loadings.any(axis=1).sum()))  # few features have few components
    pcr = Pcr.of(variant, fit.x_mean, fit.loadings[:count], fit.coefficients[:count], fit.y_mean)
    model = Model(recipe.signal, pcr)
    stage = Stage("float32", deployed(model, columns_of(variant)), len(pcr.content))
    return Fitted(model, [stage], {"chosen": f"pcr-{name} with {count} component(s)", "sep": sep})


def _means(part: Part) -> Floats:
    return part.by_item(part.apply(np.asarray))


def _sep_curves(part: Part, names: list[str], seed: int) -> dict[str, list[float]]:
    folds = assign_folds(part, part.split, _INNER_FOLDS, seed)
    errors: dict[str, list[Floats]] = {name: [] for name in names}
    for fold in np.unique(folds):
        train, test = part.where(folds != fold), part.where(folds == fold)
        known, new = _means(train), _means(test)
        for name in names:
            own = columns_of(VARIANTS.index(name))
            predicted = regress(known[:, own], train.values).predict(new[:, own])
            errors[name].append(predicted - test.values[:, None])
    return {name: np.vstack(found).std(axis=0, ddof=1).tolist() for name, found in errors.items()}
