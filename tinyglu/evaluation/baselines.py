"""Guesses that ignore the signal, fitted on the same training rows as the model."""

import numpy as np
from pydantic import BaseModel

from tinyglu.base.arrays import Floats
from tinyglu.windows.corpus import Part

_RIDGE = 10.0
"""On standardised columns: as if ten more readings had shown no effect."""


class ConstantGuess(BaseModel):
    """The mean of the training labels, for each dataset apart.

    Datasets differ in sensor and in mean glucose. Against one constant for all, a model would
    look skilful merely by telling which sensor it is looking at.
    """

    overall: float
    by_dataset: dict[str, float] = {}

    def for_items(self, part: Part) -> Floats:
        datasets = (part.corpus.items[index].dataset for index in part.items)
        return np.array([self.by_dataset.get(name, self.overall) for name in datasets])


def constant_guess(train: Part) -> ConstantGuess:
    datasets = np.array([train.corpus.items[index].dataset for index in train.items])
    means = {str(name): train.values[datasets == name].mean() for name in np.unique(datasets)}
    return ConstantGuess(overall=train.values.mean(), by_dataset=means)


def demographic_guess(train: Part, test: Part) -> Floats | None:
    """Ridge regression on age, sex, height and weight alone, for each row of `test`."""
    known = [train.corpus.items[index].demographics for index in train.items]
    wanted = [test.corpus.items[index].demographics for index in test.items]
    names = sorted({name for person in known for name in person} & {n for p in wanted for n in p})
    if not names:
        return None
    x, new = (
        np.array([[p.get(name, np.nan) for name in names] for p in people])
        for people in (known, wanted)
    )
    mean, sd = np.nanmean(x, axis=0), np.maximum(np.nanstd(x, axis=0), 1e-9)
    x, new = (np.nan_to_num((table - mean) / sd) for table in (x, new))
    constant = constant_guess(train)
    centred = train.values - constant.for_items(train)
    weights = np.linalg.solve(x.T @ x + _RIDGE * np.eye(len(names)), x.T @ centred)
    return test.by_row(constant.for_items(test) + new @ weights)
