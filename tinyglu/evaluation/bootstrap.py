"""Intervals from resampling groups of readings: whole subjects, or stretches of one person's time."""

import numpy as np
from scipy import stats

from tinyglu.base.arrays import Bools, Floats, Int64

USUAL_TAIL = 0.025
"""What a 95 % interval leaves out on each side."""
_RESAMPLES = 4000


class Bootstrap:
    """Draws whole groups, since the readings within one are not independent."""

    def __init__(self, groups: Int64, tail: float = USUAL_TAIL) -> None:
        self.group_of_reading: Int64 = np.unique(groups, return_inverse=True)[1]
        self.groups = count = int(self.group_of_reading.max()) + 1
        draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        self._draws = draws.astype(np.float64)
        # Plain percentiles are too narrow for few groups, so they are widened to match Student's t.
        freedom = max(1, count - 1)
        self._tail = stats.norm.cdf(np.sqrt(1 + 1 / freedom) * stats.t.ppf(tail, freedom))

    def totals(self, per_reading: Floats) -> Floats:
        """For each group."""
        return np.bincount(self.group_of_reading, per_reading).astype(np.float64)

    def means(self, per_reading: Floats) -> Floats:
        """For each resample."""
        sizes = np.bincount(self.group_of_reading)
        means: Floats = (self._draws @ self.totals(per_reading)) / (self._draws @ sizes)
        return means

    def interval(self, resampled: Floats) -> list[float]:
        return [float(bound) for bound in np.quantile(resampled, [self._tail, 1 - self._tail])]

    def intervals(self, reference: Floats, predicted: Floats) -> dict[str, list[float]]:
        error = np.abs(predicted - reference)
        return {
            "rmse_interval": self.interval(np.sqrt(self.means(error**2))),
            "mae_interval": self.interval(self.means(error)),
            "mard_interval": self.interval(100 * self.means(error / reference)),
        }

    def difference(self, reference: Floats, predicted: Floats, rival: Floats) -> list[float]:
        """The interval of the model's RMSE less the rival's."""
        ours, theirs = (np.sqrt(self.means((x - reference) ** 2)) for x in (predicted, rival))
        return self.interval(ours - theirs)

    def lie_below_zero(self, series: Floats) -> Bools:
        """For each row of per-reading values, whether the whole interval of its mean does."""
        sums = np.array([self.totals(row) for row in series]) @ self._draws.T
        below: Bools = np.count_nonzero(sums >= 0, axis=1) <= self._tail * _RESAMPLES
        return below
