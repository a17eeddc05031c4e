"""The saved model: the whole computation from samples to result, and the evidence for it."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from tinyglu.base.arrays import Int32, Int64
from tinyglu.base.errors import InputError
from tinyglu.dsp.settings import SignalSettings
from tinyglu.model.estimator import Estimator
from tinyglu.model.quantity import GLUCOSE, Quantity
from tinyglu.recordings.recording import Recording

Verdict = Literal["better", "not_better", "unscored"]
RESEARCH_ONLY = "research use only"
VERDICTS: dict[Verdict, str] = {
    "better": "better than a constant guess on held-out data",
    "not_better": "no better than a constant guess on held-out data",
    "unscored": "never scored against a constant guess",
}


@dataclass(frozen=True)
class Calibration:
    """Turns an estimator's integer into tenths of the quantity's unit."""

    gain_q16: int = 1 << 16
    offset_q16: int = 0

    @classmethod
    def linear(cls, gain: float, offset: float) -> "Calibration":
        """For `gain * raw + offset`, in whole units."""
        limit = 2**31 - 1
        return cls(
            *(int(np.clip(round(10 * 2**16 * real), -limit, limit)) for real in (gain, offset))
        )


@dataclass(frozen=True)
class Evidence:
    verdict: Verdict = "unscored"
    credits: tuple[str, ...] = ()
    """Of the data that it was trained on."""
    details: dict[str, Any] = field(default_factory=dict)
    """Scores and training settings, for people to read. No reading is computed from them."""

    @property
    def trained_on(self) -> set[str]:
        """The starts of the training recordings' fingerprints."""
        return set(str(self.details.get("trained_on", "")).split())


@dataclass(frozen=True)
class Model:
    signal: SignalSettings
    estimator: Estimator
    calibration: Calibration = Calibration()
    evidence: Evidence = Evidence()
    quantity: Quantity = GLUCOSE
    is_bare: bool = False
    """Made from a lone .tflite: only its network means anything."""

    @property
    def notice(self) -> str:
        """What goes with every figure that the model gives."""
        return f"model {VERDICTS[self.evidence.verdict]}; {RESEARCH_ONLY}"

    def require_whole(self) -> None:
        if self.is_bare:
            raise InputError(
                "A lone .tflite has no filter, windows or calibration, so it cannot read a "
                "recording. Use a model folder that `tinyglu train` wrote."
            )

    def samples_of(self, recording: Recording) -> Int32:
        """The integers that the device gets."""
        if recording.channels != self.estimator.channels:
            raise InputError(
                f"{recording.name} has {recording.channels} channel(s), and this {self.quantity.label} "
                f"model takes {self.estimator.channels}."
            )
        return recording.samples(self.signal.rate_hz, self.signal.counts_per_unit)

    def tenths(self, raw: Int64) -> Int64:
        scaled = raw * self.calibration.gain_q16 + self.calibration.offset_q16
        tenths: Int64 = np.clip((scaled + (1 << 15)) >> 16, 0, self.quantity.max_tenths)
        return tenths
