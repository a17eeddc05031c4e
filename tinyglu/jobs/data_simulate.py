"""`tinyglu data simulate`: writes a simulated dataset."""

from pathlib import Path
from typing import Any

from tinyglu.base.progress import Progress, quiet
from tinyglu.jobs.guard import guard
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse


def simulate(
    out: Path,
    pulse: Pulse,
    *,
    subjects: int,
    recordings: int,
    link: bool,
    seed: int,
    heart_rate_bpm: float | None,
    progress: Progress = quiet,
) -> dict[str, Any]:
    guard().check_folder(out, "--out")
    write_cohort(
        out,
        pulse,
        subjects=subjects,
        recordings=recordings,
        link=link,
        seed=seed,
        heart_rate_bpm=heart_rate_bpm,
        progress=progress,
    )
    return {
        "path": str(out),
        "subjects": subjects,
        "recordings": subjects * recordings,
        "link": link,
    }
