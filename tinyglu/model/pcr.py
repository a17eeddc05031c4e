"""Principal component regression: y = y_mean + ((x - x_mean) P) C, in float32."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats, Int64
from tinyglu.base.errors import InputError
from tinyglu.dsp.pcr_features import VARIANTS, WIDTH, pcr_features
from tinyglu.dsp.segments import Segment
from tinyglu.dsp.settings import SignalSettings
from tinyglu.model.estimator import Estimator, Features, rounded_tenths

MAX_COMPONENTS = 10
# The same bytes are the model's file and the device's weights. Every PCR model has this size,
# so one firmware runs them all.
LAYOUT = np.dtype(
    [
        ("variant", "<u4"),
        ("components", "<u4"),
        ("y_mean", "<f4"),
        ("x_mean", "<f4", WIDTH),
        ("loadings", "<f4", (MAX_COMPONENTS, WIDTH)),
        ("coefficients", "<f4", MAX_COMPONENTS),
    ]
)


def columns_of(variant: int) -> slice:
    return slice(WIDTH * variant, WIDTH * (variant + 1))


@dataclass(frozen=True)
class Pcr(Estimator):
    kind, suffix = "pcr", ".bin"
    content: bytes
    source: str = "the PCR model"

    @classmethod
    def of(
        cls, variant: int, x_mean: Floats, loadings: Floats, coefficients: Floats, y_mean: float
    ) -> "Pcr":
        record = np.zeros((), LAYOUT)
        record["variant"], record["components"] = variant, len(coefficients)
        record["y_mean"], record["x_mean"] = y_mean, x_mean
        record["loadings"][: len(loadings)] = loadings
        record["coefficients"][: len(coefficients)] = coefficients
        return cls(record.tobytes())

    @cached_property
    def record(self) -> Any:
        return np.frombuffer(self.content, LAYOUT)[0]

    @property
    def features_name(self) -> str:
        return f"pcr-{VARIANTS[self.record['variant']]}"

    def check(self) -> None:
        sized = len(self.content) == LAYOUT.itemsize
        counted = (
            sized
            and self.record["variant"] < len(VARIANTS)
            and self.record["components"] <= MAX_COMPONENTS
        )
        if not (counted and (np.abs(np.frombuffer(self.content, "<f4", offset=8)) < 1e12).all()):
            raise InputError(f"{self.source} does not hold PCR coefficients.")

    def features(self, signal: SignalSettings, segment: Segment) -> Features:
        return pcr_features(signal, segment)[:, columns_of(int(self.record["variant"]))]

    def estimate(self, features: Features) -> Int64:
        """In tenths of mg/dL."""
        record = self.record
        centred = np.asarray(features, np.float32) - record["x_mean"]
        y = np.full(len(features), record["y_mean"])
        for component in range(record["components"]):
            # A running sum adds in the device's order; NumPy's plain sum would add pairwise.
            score = np.cumsum(centred * record["loadings"][component], axis=1)[:, -1]
            y += score * record["coefficients"][component]
        return rounded_tenths(y)
