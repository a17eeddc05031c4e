"""Fits on some rows, predicts others, and keeps the rivals' guesses beside the model's."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.progress import Progress, quiet
from tinyglu.base.workers import Workers
from tinyglu.evaluation.baselines import constant_guess, demographic_guess
from tinyglu.evaluation.splits import assign_folds
from tinyglu.model.estimator import Features
from tinyglu.model.model import Model
from tinyglu.windows.corpus import Part, Split

Predict = Callable[[Part], Floats]
"""One value a row, in the quantity's unit."""


@dataclass(frozen=True)
class Stage:
    """The model at one point on its way to the device."""

    name: str
    predict: Predict
    size_bytes: int


@dataclass(frozen=True)
class Fitted:
    model: Model | None
    """None for a method that runs only on the host."""
    stages: list[Stage]
    """The last is what would be deployed."""
    notes: dict[str, Any] = field(default_factory=dict)
    """What the fit chose, and its curves."""


Fit = Callable[[Part], Fitted]


@dataclass(frozen=True)
class Trial:
    """One fit's predictions for the rows that it did not see."""

    test: Part
    stages: dict[str, Floats]
    sizes: dict[str, int]
    constant: Floats
    demographic: Floats | None
    notes: dict[str, Any]


def deployed(model: Model, columns: slice = slice(None)) -> Predict:
    """The integer model, as the device runs it, on the `columns` of each row that are its own."""

    def tenths(rows: Features) -> Features:
        return model.tenths(model.estimator.estimate(rows[:, columns]))

    if model.estimator.takes_person:
        return lambda part: tenths(np.hstack([part.apply(np.asarray), part.people])) / 10
    return lambda part: part.apply(tenths) / 10


def try_on(fitted: Fitted, train: Part, test: Part) -> Trial:
    return Trial(
        test=test,
        stages={stage.name: stage.predict(test) for stage in fitted.stages},
        sizes={stage.name: stage.size_bytes for stage in fitted.stages},
        constant=test.by_row(constant_guess(train).for_items(test)),
        demographic=demographic_guess(train, test),
        notes=fitted.notes,
    )


def _fit_and_try(fit: Fit, parts: tuple[Part, Part]) -> Trial:
    return try_on(fit(parts[0]), *parts)


def cross_validate(
    fit: Fit,
    part: Part,
    split: Split,
    folds: int,
    seed: int,
    workers: Workers = Workers(),  # noqa: B008
    progress: Progress = quiet,
) -> Sequence[Trial]:
    part = replace(part, split=split)
    fold_of_row = assign_folds(part, split, folds, seed)
    jobs = [
        (part.where(fold_of_row != f), part.where(fold_of_row == f)) for f in np.unique(fold_of_row)
    ]
    trials: list[Trial] = []
    progress(f"Folds by {split}", 0, len(jobs))
    for trial in workers.map(partial(_fit_and_try, fit), jobs):
        trials.append(trial)
        progress(f"Folds by {split}", len(trials), len(jobs))
    return trials
