"""What the data could have shown: the least gain that the verdict would have detected."""

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.evaluation.bootstrap import Bootstrap

POWER = 0.8
"""A gain counts as detectable if this share of the models that have it are called better."""
_MODELS = 100
_HALVINGS = 8
_LEAST_ALIKE = 0.5
"""Of a model's error variance. Real models err by person, even where the labels do not."""


def detectable_share(rival_error: Floats, bootstrap: Bootstrap) -> float | None:
    """The least such gain, as a share of the rival's RMSE. None if even a perfect model fails.

    It is found by trying simulated models on these labels. Each is well calibrated, and its own
    errors are as alike within a group as the rival's are, or more so.
    """
    noise = _noise_like(rival_error, bootstrap)

    def is_detected(share: float) -> bool:
        kept = (1 - share) ** 2
        errors = kept * rival_error + np.sqrt(kept * (1 - kept)) * noise
        return bool(bootstrap.lie_below_zero(errors**2 - rival_error**2).mean() >= POWER)

    missed, detected = 0.0, 1.0
    if not is_detected(detected):
        return None
    for _ in range(_HALVINGS):
        middle = (missed + detected) / 2
        missed, detected = (missed, middle) if is_detected(middle) else (middle, detected)
    return detected


def _noise_like(error: Floats, bootstrap: Bootstrap) -> Floats:
    """A row for each simulated model."""
    group, rng = bootstrap.group_of_reading, np.random.default_rng(0)
    shared = (bootstrap.totals(error) / np.bincount(group))[group]
    variance = np.mean(error**2)
    alike = max(np.mean(shared**2), _LEAST_ALIKE * variance)
    between, within = np.sqrt(alike), np.sqrt(abs(variance - alike))
    noise: Floats = between * rng.normal(size=(_MODELS, bootstrap.groups))[:, group]
    noise += within * rng.normal(size=noise.shape)
    return noise
