"""A reading as `predict --json` gives it."""

from typing import Any

from tinyglu.data.recording import Recording
from tinyglu.dsp.quality import REASONS, Quality
from tinyglu.model.model import Model
from tinyglu.model.reading import Reading, Result


def describe_result(model: Model, result: Result) -> dict[str, Any]:
    is_good = result.quality == Quality.GOOD
    return {
        "status": "ok" if is_good else "no_reading",
        "reason": None if is_good else REASONS[result.quality],
        model.quantity.key: result.value_tenths / 10 if is_good else None,
        "verdict": model.evidence.verdict,
        "notice": model.notice,
        "heart_rate_bpm": result.heart_rate_tenths / 10 if is_good else None,
    }


def describe_reading(model: Model, reading: Reading, recording: Recording) -> dict[str, Any]:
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
    return describe_result(model, reading.result) | {
        "windows": windows,
        "inverted": reading.inverted,
        "beat_times_s": [
            round(recording.start_s + x, 4) for x in (reading.beats / model.signal.rate_hz).tolist()
        ],
        "notes": list(recording.notes),
    }
