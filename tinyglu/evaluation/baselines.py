"""The rivals that stand beside every model, fitted on the same training rows."""

import numpy as np

from tinyglu.arrays import Floats
from tinyglu.store.corpus import Part

_RIDGE = 10.0
"""On standardised columns: as if ten more readings had shown no effect."""


def constant_guess(train: Part) -> float:
    return float(train.values.mean())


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
    centred = train.values - constant_guess(train)
    weights = np.linalg.solve(x.T @ x + _RIDGE * np.eye(len(names)), x.T @ centred)
    guesses: Floats = constant_guess(train) + new @ weights
    return guesses[np.searchsorted(test.items, test.item_of_row)]
