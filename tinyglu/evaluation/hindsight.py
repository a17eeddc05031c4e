"""Guesses that are fitted to the very labels that they are scored on.

A model may have learnt age, or the hour of the day, from far more data than is held out. A rival
that had to learn it afresh would lose to such a model, although neither uses the signal. So these
rivals see the answers, and in return may use only a few terms, each of which must earn its place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tinyglu.base.arrays import Floats

STEP_PRICE = 8.0
"""High, because the best of many steps fits even noise."""
_MOST_STEPS = 64


@dataclass(frozen=True)
class Term:
    values: Floats
    """One for each reading."""
    price: float
    """The likelihood ratio statistic that it must earn."""


def curve_terms(x: Floats, degree: int, curve_price: float) -> list[Term]:
    """Polynomials and steps in `x`. Where it is NaN, its mean stands in."""
    x = np.where(np.isnan(x), np.nanmean(x), x)
    if not (span := np.ptp(x)):
        return []
    curves = np.polynomial.legendre.legvander(2 * (x - x.min()) / span - 1, degree).T[1:]
    edges = np.unique(np.quantile(x, np.arange(_MOST_STEPS) / _MOST_STEPS, method="lower"))
    return [
        *(Term(curve, curve_price) for curve in curves),
        *(Term((x > edge).astype(np.float64), STEP_PRICE) for edge in edges),
    ]


def fit_in_hindsight(
    reference: Floats,
    given: Floats,
    terms: Sequence[Term],
    independent: int,
    most: int,
    least_support: float = 0.0,
) -> Floats:
    """Least squares on the columns of `given`, and on at most `most` of `terms`, best first.

    `independent` is how many of the readings count as evidence for a term: people, say. A term
    must rest on more than `least_support` readings, or two steps could fence off one outlier.
    """
    table = np.column_stack([reference, *(term.values for term in terms)])
    left = table - given @ np.linalg.lstsq(given, table)[0]
    prices = np.array([term.price for term in terms])
    # What rounding leaves of a column that is already explained must not pass for a new one.
    floors = 1e-12 * np.sum(table**2, axis=0)
    # Three meals pay for three terms, though no one of them alone may pay for its own. So terms
    # are added to the end, and then the best point on the way is taken.
    profit, path = 0.0, [(0.0, left[:, 0])]
    for _ in range(min(most, len(terms))):
        sizes = np.sum(left**2, axis=0)
        sizes[sizes <= floors] = np.inf
        explained = (left[:, 0] @ left[:, 1:]) ** 2 / (sizes[0] * sizes[1:])
        explained[sizes[1:] <= least_support * np.max(left[:, 1:] ** 2, axis=0)] = 0
        if not explained.any():
            break
        gains = -independent * np.log(np.maximum(1 - explained, 1e-12))
        best = int(np.argmax(gains / prices))
        column = left[:, 1 + best]
        left = left - np.outer(column, column @ left / sizes[1 + best])
        profit += gains[best] - prices[best]
        path.append((profit, left[:, 0]))
    guess: Floats = reference - max(path, key=lambda point: point[0])[1]
    return guess
