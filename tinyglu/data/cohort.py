"""Writes a simulated dataset, with or without a link from pulse shape to glucose."""

import io
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from tinyglu.data.folder import CREDIT, LABELS, mark
from tinyglu.data.simulate import Pulse, simulate
from tinyglu.errors import InputError
from tinyglu.files import write_atomically

_GLUCOSE_MG_DL = (70.0, 200.0)
_DIASTOLIC = (0.1, 0.6)
_FIRST_TIME, _BETWEEN_TRIALS = datetime(2026, 1, 1, 8), timedelta(hours=12)


def write_cohort(
    out: Path,
    pulse: Pulse,
    *,
    subjects: int,
    recordings: int,
    link: bool,
    seed: int,
    heart_rate_bpm: float | None = None,
) -> None:
    """Write `recordings` for each subject, their true beat times, and last of all the labels.

    With `link` the diastolic wave grows with glucose. That link is invented, as a positive
    control for training; it says nothing about people. If `pulse` has an SpO2, each recording
    has two channels and an SpO2 of its own.
    """
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise InputError(f"{out} is not an empty folder; choose another with --out.")
    rng = np.random.default_rng(seed)
    has_red = pulse.spo2_percent is not None
    labels = ["file,subject,glucose_mg_dl,rate_hz,time" + ",spo2_percent" * has_red]
    beats = ["file,beat_time_s"]
    for subject in (f"s{number:03}" for number in range(1, subjects + 1)):
        usual_bpm, usual_mg_dl = rng.uniform(55, 95), rng.uniform(85, 185)
        own_diastolic = rng.uniform(*_DIASTOLIC)
        for trial in range(1, recordings + 1):
            glucose_mg_dl = float(np.clip(rng.normal(usual_mg_dl, 15), *_GLUCOSE_MG_DL))
            linked = float(np.interp(glucose_mg_dl, _GLUCOSE_MG_DL, _DIASTOLIC))
            own = replace(
                pulse,
                heart_rate_bpm=heart_rate_bpm or rng.normal(usual_bpm, 3),
                diastolic=linked if link else own_diastolic,
            )
            if has_red:
                spo2_percent, perfusion_percent = (
                    round(rng.uniform(75, 100), 1),
                    rng.uniform(0.5, 5),
                )
                own = replace(own, spo2_percent=spo2_percent, perfusion_percent=perfusion_percent)
            simulated = simulate(own, rng)
            values = simulated.recording.values
            name = f"{subject}_{trial}.csv"
            text = io.BytesIO()
            rows = np.column_stack([np.arange(len(values)) / pulse.rate_hz, values])
            header = "time_s,ir_counts,red_counts" if has_red else "time_s,ppg"
            np.savetxt(text, rows, "%.6f,%d" + ",%d" * has_red, header=header, comments="")
            write_atomically(out / name, text.getvalue())
            time = (_FIRST_TIME + (trial - 1) * _BETWEEN_TRIALS).isoformat()
            labels.append(
                f"{name},{subject},{glucose_mg_dl:.1f},{pulse.rate_hz:g},{time}"
                + f",{own.spo2_percent}" * has_red
            )
            beats += [f"{name},{time_s:.3f}" for time_s in simulated.beat_times_s]
    mark(out)
    credit = f"Simulated by tinyglu, seed {seed}, {'with a' if link else 'with no'} planted link"
    for name, lines in (("beats.csv", beats), (CREDIT, [credit]), (LABELS, labels)):
        write_atomically(out / name, "".join(f"{line}\n" for line in lines).encode())
