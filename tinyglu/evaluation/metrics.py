"""Errors by reading, and the share of readings in each clinical zone."""

from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.evaluation import grids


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
