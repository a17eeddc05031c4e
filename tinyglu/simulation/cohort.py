"""Writes a simulated dataset, with or without a link from pulse shape to glucose."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import islice
from pathlib import Path

import numpy as np

from tinyglu.base.progress import Progress, quiet
from tinyglu.base.sheets import write_sheet
from tinyglu.base.writing import new_folder
from tinyglu.datasets.folder import CREDIT, LABELS, mark
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.pulse import Pulse, simulate

_GLUCOSE_MG_DL = (70.0, 200.0)
_HEADER = ("file", "subject", "glucose_mg_dl", "rate_hz", "time", "spo2_percent")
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
    progress: Progress = quiet,
) -> None:
    """Write `recordings` for each subject, their true beat times, and their labels.

    With `link` the diastolic wave grows with glucose. That link is invented, as a positive
    control for training; it says nothing about people. If `pulse` has an SpO2, each recording
    has two channels and an SpO2 of its own.
    """
    rng, labels, beats = np.random.default_rng(seed), [], []
    with new_folder(out) as folder:
        for number in range(1, subjects + 1):
            subject = f"s{number:03}"
            trials = trials_of_one_person(pulse, link, heart_rate_bpm, rng)
            for trial, (glucose_mg_dl, own) in enumerate(islice(trials, recordings), 1):
                simulated, name = simulate(own, rng), f"{subject}_{trial}.csv"
                _write_recording(folder / name, simulated.recording)
                time = (_FIRST_TIME + (trial - 1) * _BETWEEN_TRIALS).isoformat()
                labels.append(
                    (name, subject, round(glucose_mg_dl, 1), pulse.rate_hz, time, own.spo2_percent)
                )
                beats += [(name, round(time_s, 3)) for time_s in simulated.beat_times_s.tolist()]
            progress("Simulating", number, subjects)
        header = _HEADER[: None if pulse.spo2_percent else -1]
        write_sheet(folder / LABELS, header, (row[: len(header)] for row in labels))
        write_sheet(folder / "beats.csv", ("file", "beat_time_s"), beats)
        credit = (
            f"Simulated by tinyglu, seed {seed}, {'with a' if link else 'with no'} planted link"
        )
        (folder / CREDIT).write_bytes(f"{credit}\n".encode())
        mark(folder)


def trials_of_one_person(
    pulse: Pulse, link: bool, heart_rate_bpm: float | None, rng: np.random.Generator
) -> Iterator[tuple[float, Pulse]]:
    """Each recording's glucose and pulse, without end."""
    usual_bpm, usual_mg_dl = rng.uniform(55, 95), rng.uniform(85, 185)
    own_diastolic = rng.uniform(*_DIASTOLIC)
    while True:
        glucose_mg_dl = float(np.clip(rng.normal(usual_mg_dl, 15), *_GLUCOSE_MG_DL))
        linked = float(np.interp(glucose_mg_dl, _GLUCOSE_MG_DL, _DIASTOLIC))
        own = replace(
            pulse,
            heart_rate_bpm=heart_rate_bpm or rng.normal(usual_bpm, 3),
            diastolic=linked if link else own_diastolic,
        )
        if pulse.spo2_percent:
            spo2_percent, perfusion_percent = round(rng.uniform(75, 100), 1), rng.uniform(0.5, 5)
            own = replace(own, spo2_percent=spo2_percent, perfusion_percent=perfusion_percent)
        yield glucose_mg_dl, own


def _write_recording(path: Path, recording: Recording) -> None:
    header = "time_s,ppg" if recording.channels == 1 else "time_s,ir_counts,red_counts"
    times_s = np.arange(len(recording.values)) / recording.rate_hz
    with path.open("wb") as file:
        rows = np.column_stack([times_s, recording.values])
        np.savetxt(file, rows, "%.6f" + ",%d" * recording.channels, header=header, comments="")
