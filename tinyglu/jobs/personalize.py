"""`tinyglu personalize`: fits one person's model, adopts it if it is better, or goes back."""

import os
from typing import Any

from tinyglu.base.progress import Progress, quiet
from tinyglu.codegen.project import Project
from tinyglu.datasets.dataset import Dataset
from tinyglu.jobs.guard import guard
from tinyglu.model.model import Model
from tinyglu.personal import scores
from tinyglu.personal.fitting import fit_personal
from tinyglu.personal.history import History, history_of
from tinyglu.targets.model_update import deliver_to


def personalize(
    dataset: Dataset, subject: str, general: Model, progress: Progress = quiet
) -> dict[str, Any]:
    """Fits, scores, and adopts the model if it is better. Returns what `--json` prints."""
    history = history_of(dataset, subject, general)
    in_force = history.current  # read first, so that a stranger's index stops it before the work
    if os.access(dataset.root, os.W_OK):  # a dataset that is read-only can still be scored
        guard().check_folder(history.folder, "--data")
    entries = [entry for entry in dataset.entries if entry.subject == history.subject]
    personal = fit_personal(general, history.subject, entries, progress)
    personal.summary["warnings"] += dataset.warnings
    if personal.model:
        history.adopt(personal.model)
    elif in_force:
        personal.summary["warnings"].append(
            "the personal model in force was adopted on other readings; consider rolling it back"
        )
    return personal.summary | {"adopted": bool(personal.model), "model": _named(history)}


def roll_back(dataset: Dataset, subject: str, general: Model) -> dict[str, Any]:
    history = history_of(dataset, subject, general)
    history.roll_back()
    which = "the personal model before" if history.current else "the general model"
    return {
        "subject": history.subject,
        "status": "rolled_back",
        "reason": f"{history.subject} is back on {which}.",
        **dict.fromkeys(("readings", *scores.KEYS)),
        "warnings": [],
        "adopted": False,
        "model": _named(history),
    }


def send(
    dataset: Dataset,
    subject: str,
    general: Model,
    target: str,
    project: Project | None,
    progress: Progress = quiet,
) -> dict[str, Any] | None:
    """Puts the model in force on a device. One that never had a personal model is left alone."""
    history = history_of(dataset, subject, general)
    if not history.exists:
        return None
    return deliver_to(target, history.model(), general, project, progress)


def _named(history: History) -> str | None:
    return str(path) if (path := history.current) else None
