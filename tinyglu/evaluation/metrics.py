"""Errors by reading, with intervals from a bootstrap over subjects."""

from typing import Any

import numpy as np
from scipy import stats

from tinyglu.base.arrays import Floats, Int64
from tinyglu.evaluation import grids
from tinyglu.model.model import Verdict

MIN_SUBJECTS = 5
"""With fewer, a bootstrap says too little for the verdict `better`."""
_RESAMPLES = 4000


def errors(reference: Floats, predicted: Floats) -> dict[str, Any]:
    error = predicted - reference
    mse, variance = float(np.mean(error**2)), float(np.var(reference))
    return {
        "mse": mse,
        "rmse": mse**0.5,
        "mae": float(np.mean(np.abs(error))),
        "bias": float(np.mean(error)),
        "sep": float(np.std(error, ddof=1)) if len(error) > 1 else None,
        "mard_percent": float(100 * np.mean(np.abs(error) / reference)),
        "r2": 1 - mse / variance if variance else None,
    }


def clinical(reference: Floats, predicted: Floats) -> dict[str, Any]:
    """Percentages of readings, for glucose."""
    zones = {
        "clarke": grids.clarke_zones(reference, predicted),
        "parkes": grids.parkes_zones(reference, predicted, 1),
        "parkes_type_2": grids.parkes_zones(reference, predicted, 2),
    }
    shares: dict[str, Any] = {
        name: {zone: float(100 * np.mean(found == zone)) for zone in grids.ZONES}
        for name, found in zones.items()
    }
    within = float(100 * np.mean(grids.within_iso_15197(reference, predicted)))
    in_a_or_b = shares["parkes"]["A"] + shares["parkes"]["B"]
    iso = {
        "within_percent": within,
        "parkes_ab_percent": in_a_or_b,
        "limits_met": within >= 95 and in_a_or_b >= 99,
    }
    return shares | {"iso_15197": iso}


class Bootstrap:
    """Draws whole subjects, since one person's readings are not independent."""

    def __init__(self, groups: Int64) -> None:
        self._subject = np.unique(groups, return_inverse=True)[1]
        self.subjects = count = int(self._subject.max()) + 1
        self._draws = np.random.default_rng(0).multinomial(
            count, np.full(count, 1 / count), _RESAMPLES
        )

    def means(self, per_reading: Floats) -> Floats:
        totals, sizes = np.bincount(self._subject, per_reading), np.bincount(self._subject)
        means: Floats = (self._draws @ totals) / (self._draws @ sizes)
        return means

    def interval(self, resampled: Floats) -> list[float]:
        """95 %. Plain percentiles are too narrow for few subjects, so they are widened to
        match Student's t."""
        count = max(2, self.subjects)
        tail = stats.norm.cdf(np.sqrt(count / (count - 1)) * stats.t.ppf(0.025, count - 1))
        return [float(bound) for bound in np.quantile(resampled, [tail, 1 - tail])]

    def intervals(self, reference: Floats, predicted: Floats) -> dict[str, list[float]]:
        error = np.abs(predicted - reference)
        return {
            "rmse_interval": self.interval(np.sqrt(self.means(error**2))),
            "mae_interval": self.interval(self.means(error)),
            "mard_interval": self.interval(100 * self.means(error / reference)),
        }

    def compare(
        self, reference: Floats, predicted: Floats, rival: Floats
    ) -> tuple[list[float], Verdict]:
        """The interval of the model's RMSE less the rival's, and whether it lies below zero."""
        ours, theirs = (
            np.sqrt(self.means((guess - reference) ** 2)) for guess in (predicted, rival)
        )
        interval = self.interval(ours - theirs)
        return interval, "better" if interval[
            1
        ] < 0 and self.subjects >= MIN_SUBJECTS else "not_better"
