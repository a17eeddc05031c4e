"""Fits SpO2 models. Features, regressor and its settings are all chosen within the training subjects."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from tinyglu.base.arrays import Bools, Floats
from tinyglu.base.errors import needs_extra
from tinyglu.dsp import pulse
from tinyglu.evaluation.splits import assign_folds
from tinyglu.evaluation.trials import Fitted, Stage, deployed
from tinyglu.model.model import Model
from tinyglu.model.oximeter import INPUTS, ITEMS, LEAF, Oximeter, Regressor, ratio_model
from tinyglu.model.quantity import SPO2
from tinyglu.training.recipe import Recipe
from tinyglu.windows.corpus import Part

_INNER_FOLDS = 5
_MOST_ROWS = 4000
"""An SVR's time grows with their square."""
_REACH = 3.0
"""Inputs are held to so many deviations, so that nothing is extrapolated far."""
_RATIO_MARGIN, _LEVEL_MARGIN = 1.5, 2 << pulse.LOG_BITS
# The ratio itself is left out: beside its logarithm, a line would play the two off.
_FEATURES = {
    "ratios": range(pulse.LOG_RATIO, pulse.LOG_LEVEL),
    "ratios and levels": range(pulse.LOG_RATIO, pulse.LOG_PERFUSION),
    "all features": range(pulse.LOG_RATIO, pulse.WIDTH),
}


@dataclass(frozen=True)
class _Candidate:
    arch: str
    features: str
    settings: dict[str, float]
    make: Callable[[], Any]

    def __str__(self) -> str:
        settings = ", ".join(f"{name} {value:g}" for name, value in self.settings.items())
        return f"{self.arch} on {self.features} ({settings})"


def fit_ratio(recipe: Recipe, part: Part) -> Fitted:
    ratios = part.apply(np.asarray)[:, pulse.RATIO] / 2**pulse.RATIO_BITS
    y, across = part.by_row(part.values), ratios - ratios.mean()
    b = float(np.clip(-(across @ y) / (across @ across or 1), -250, 250))
    a = float(np.clip(y.mean() + b * ratios.mean(), -1000, 1000))
    return _fitted(ratio_model(a, b, ratios), {"chosen": f"A = {a:.2f}, B = {b:.2f}"})


def fit_learned(recipe: Recipe, part: Part) -> Fitted:
    part = part.where(np.arange(len(part)) % -(-len(part) // _MOST_ROWS) == 0)
    x, y = np.hstack([part.apply(np.asarray), part.people]), part.by_row(part.values)
    folds = assign_folds(part, part.split, _INNER_FOLDS, recipe.seed)
    scores = {}
    candidates = list(_candidates(recipe))
    for candidate in candidates:
        errors = []
        for held in (folds == fold for fold in np.unique(folds)):
            scaled, regression = _train(recipe, candidate, x[~held], y[~held])
            errors.append(
                np.mean((np.minimum(regression.predict(scaled(x[held])), 100) - y[held]) ** 2)
            )
        scores[str(candidate)] = np.array(errors)
    best = _simplest_of_the_best(candidates, scores)
    oximeter = _export(*_train(recipe, best, x, y), x)
    search = {name: round(float(errors.mean()) ** 0.5, 3) for name, errors in scores.items()}
    model = Model(part.corpus.signal, oximeter, quantity=SPO2)
    return _fitted(model, {"chosen": str(best), "search": search})


def _simplest_of_the_best(candidates: list[_Candidate], scores: dict[str, Floats]) -> _Candidate:
    """The fewest features within one standard error of the least error.

    Among a few subjects, features of shape can win by luck, since they tell people apart.
    """
    least = min(scores.values(), key=np.mean)
    limit = least.mean() + least.std(ddof=1) / len(least) ** 0.5
    close = [candidate for candidate in candidates if scores[str(candidate)].mean() <= limit]
    return min(close, key=lambda c: (len(_FEATURES[c.features]), scores[str(c)].mean()))


def _fitted(model: Model, notes: dict[str, Any]) -> Fitted:
    return Fitted(model, [Stage("float32", deployed(model), len(model.estimator.content))], notes)


def _candidates(recipe: Recipe) -> Iterator[_Candidate]:
    with needs_extra("spo2", "A learned SpO2 model"):
        from sklearn.ensemble import RandomForestRegressor
        from sklearn.linear_model import Ridge
        from sklearn.model_selection import ParameterGrid
        from sklearn.svm import SVR

    forest = partial(
        RandomForestRegressor, 40, max_features=0.5, max_depth=10, random_state=recipe.seed
    )
    grids: dict[str, tuple[Any, dict[str, list[float]]]] = {
        "linear": (Ridge, {"alpha": [0.1, 10, 100]}),
        "svr": (SVR, {"C": [1, 10], "gamma": [0.01, 0.1]}),
        "forest": (forest, {"min_samples_leaf": [2, 10]}),
    }
    for arch, (kind, grid) in grids.items():
        for features in _FEATURES if recipe.arch in ("auto", arch) else ():
            for settings in ParameterGrid(grid):
                yield _Candidate(arch, features, settings, partial(kind, **settings))


@dataclass(frozen=True)
class _Scaled:
    """Standardises the inputs that are used. What is unknown of a person becomes the mean."""

    mean: Floats
    scale: Floats

    @property
    def used(self) -> Bools:
        return self.scale > 0

    def __call__(self, x: Floats) -> Floats:
        return np.nan_to_num((x - self.mean) * self.scale).clip(-_REACH, _REACH)[:, self.used]


def _train(recipe: Recipe, candidate: _Candidate, x: Floats, y: Floats) -> tuple[_Scaled, Any]:
    known = np.ma.masked_invalid(x)
    mean, sd = known.mean(axis=0).filled(0), known.std(axis=0).filled(0)
    wanted = [*_FEATURES[candidate.features], *range(pulse.WIDTH, INPUTS * recipe.demographics)]
    scale = np.isin(np.arange(INPUTS), wanted) * (sd > 1e-6) / np.maximum(sd, 1e-6)
    scale[pulse.LOG_RATIO] = 1 / max(sd[pulse.LOG_RATIO], 1)
    scaled = _Scaled(mean, scale)
    return scaled, candidate.make().fit(scaled(x), y)


def _export(scaled: _Scaled, regression: Any, x: Floats) -> Oximeter:
    used, offset, narrowness = scaled.used, 0.0, 1.0
    if hasattr(regression, "estimators_"):
        regressor, items = Regressor.FOREST, _nodes(regression.estimators_, np.flatnonzero(used))
    elif hasattr(regression, "support_vectors_"):
        regressor, narrowness = Regressor.SVR, regression.gamma**0.5
        items = np.zeros(len(regression.support_), ITEMS[regressor])
        items["value"] = regression.dual_coef_[0]
        items["vector"][:, used] = regression.support_vectors_ * narrowness
        offset = regression.intercept_[0]
    else:
        regressor, offset = Regressor.LINE, regression.intercept_
        items = np.zeros(INPUTS, ITEMS[regressor])
        items["value"][used] = regression.coef_
    ratios, levels = x[:, pulse.RATIO], x[:, pulse.LOG_LEVEL]
    uses_levels = used[pulse.LOG_LEVEL : pulse.LOG_PERFUSION].any()
    margin = _LEVEL_MARGIN if uses_levels else 2**20
    return Oximeter.of(
        regressor,
        items,
        channels=pulse.channels_in(x),
        ratio_limits=(ratios.min() / _RATIO_MARGIN, ratios.max() * _RATIO_MARGIN),
        level_limits=(levels.min() - margin, levels.max() + margin),
        offset=offset,
        person=scaled.mean[pulse.WIDTH :],
        mean=scaled.mean,
        scale=scaled.scale,
        reach=_REACH,
        narrowness=narrowness,
    )


def _nodes(trees: list[Any], inputs: Any) -> Any:
    """scikit-learn numbers a tree's nodes in preorder too."""
    parts, first = [], 0
    for tree in (each.tree_ for each in trees):
        is_leaf, part = tree.children_left < 0, np.zeros(tree.node_count, ITEMS[Regressor.FOREST])
        index = first + np.where(is_leaf, tree.node_count, tree.children_right)
        part["link"] = 256 * index + np.where(is_leaf, LEAF, inputs[tree.feature.clip(0)])
        part["value"] = np.where(is_leaf, tree.value.ravel() / len(trees), tree.threshold)
        parts.append(part)
        first += tree.node_count
    return np.concatenate(parts)
