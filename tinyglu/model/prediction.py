"""A reading as `predict --json` gives it."""

from typing import Any

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.dsp import pulse
from tinyglu.dsp.quality import REASONS, Quality
from tinyglu.model.estimator import Features
from tinyglu.model.model import Model
from tinyglu.model.quantity import SPO2
from tinyglu.model.reading import Reading, Result
from tinyglu.recordings.recording import LongRecording, Recording

POLARITY_NOTE = "which way is up is a guess, since the pulse's shape hardly tells"


def describe_result(model: Model, result: Result) -> dict[str, Any]:
    is_good = result.quality == Quality.GOOD
    return {
        "status": "ok" if is_good else "no_reading",
        "reason": None if is_good else REASONS[result.quality],
        model.quantity.key: result.value_tenths / 10 if is_good else None,
        "verdict": model.evidence.verdict,
        "earlier_rule": model.evidence.is_better_by_earlier_rule,
        "notice": model.notice,
        "heart_rate_bpm": result.heart_rate_tenths / 10 if is_good else None,
    }


def describe_reading(
    model: Model, reading: Reading, recording: Recording | LongRecording
) -> dict[str, Any]:
    windows = None
    if reading.result.quality == Quality.GOOD:
        values = reading.estimates_tenths / 10
        spread = {
            "mean": values.mean(),
            "sd": values.std(),
            "min": values.min(),
            "max": values.max(),
        }
        windows = {"count": len(values)} | {key: round(float(x), 2) for key, x in spread.items()}
    if reading.result.quality == Quality.NO_LEVEL:
        raise InputError(f"{recording.name} has {REASONS[Quality.NO_LEVEL]}.")
    is_guessed = reading.is_polarity_guessed and reading.result.quality == Quality.GOOD
    ratio = _describe_ratio(model, reading) if model.quantity is SPO2 else {}
    return (
        describe_result(model, reading.result)
        | ratio
        | {
            "windows": windows,
            "inverted": reading.inverted,
            "beat_times_s": [
                round(recording.start_s + x, 4)
                for x in (reading.beats / model.signal.rate_hz).tolist()
            ],
            "notes": [*recording.notes, *([POLARITY_NOTE] if is_guessed else [])],
        }
    )


def _describe_ratio(model: Model, reading: Reading) -> dict[str, Any]:
    if not reading.features:
        return {"ratio": None, "warnings": []}
    ratio, warnings = median_ratio(np.vstack(reading.features), model.estimator.channels)
    return {"ratio": ratio, "warnings": warnings if reading.result.quality == Quality.GOOD else []}


def median_ratio(rows: Features, channels: int) -> tuple[float, list[str]]:
    """With a warning if it suggests a swap. A camera's ratio says nothing of the kind."""
    ratio = round(float(np.median(rows[:, pulse.RATIO])) / 2**pulse.RATIO_BITS, 4)
    doubt = f"a ratio of {ratio:.2f} means low oxygen, or that red and infrared are swapped"
    return ratio, [doubt] * (ratio > 1 and channels == 2)
