"""A dataset's personal models: `personal/SUBJECT/1`, `2`..., and a list of those in force."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock

from tinyglu.data.collection import ConflictError, UnknownError
from tinyglu.data.dataset import Dataset
from tinyglu.errors import InputError
from tinyglu.files import read_versioned
from tinyglu.model.model import Model
from tinyglu.model.storage import load_model, save_model
from tinyglu.progress import Progress, quiet
from tinyglu.training.personal import fit_personal
from tinyglu.writing import write_atomically

_INDEX, FORMAT, VERSION = "adopted.json", "tinyglu-personal", 1


@dataclass(frozen=True)
class History:
    root: Path
    subject: str

    @property
    def folder(self) -> Path:
        """A user's own labels.csv may call a subject anything."""
        name = re.sub(r"[^a-z0-9_-]", lambda odd: f"%{ord(odd[0]):x}%", self.subject.casefold())
        return self.root / "personal" / name

    @property
    def exists(self) -> bool:
        return (self.folder / _INDEX).is_file()

    @property
    def current(self) -> Path | None:
        """The personal model in force."""
        adopted = self._adopted()
        return self.folder / str(adopted[-1]) if adopted else None

    def model(self, general: Model) -> Model:
        return load_model(path) if (path := self.current) else general

    def adopt(self, model: Model) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.folder / ".lock"):
            if (path := self.current) and _computation(load_model(path)) == _computation(model):
                return
            numbers = [int(path.name) for path in self.folder.iterdir() if path.name.isdecimal()]
            number = max(numbers, default=0) + 1
            save_model(model, self.folder / str(number))
            self._write([*self._adopted(), number])

    def roll_back(self) -> None:
        """To the one before, or to the general model. Its files stay."""
        if self.current is None:
            raise ConflictError(f"{self.subject} has no personal model to roll back.")
        with FileLock(self.folder / ".lock"):
            self._write(self._adopted()[:-1])

    def _adopted(self) -> list[int]:
        if not self.exists:
            return []
        adopted = read_versioned(self.folder / _INDEX, FORMAT, VERSION).get("adopted")
        if not (isinstance(adopted, list) and all(isinstance(number, int) for number in adopted)):
            raise InputError(f"{self.folder / _INDEX} is damaged: `adopted` must list numbers.")
        return adopted

    def _write(self, adopted: list[int]) -> None:
        content = {"format": FORMAT, "version": VERSION, "adopted": adopted}
        write_atomically(self.folder / _INDEX, json.dumps(content).encode())


def _computation(model: Model) -> object:
    return model.signal, model.estimator.content, model.calibration


def history_of(dataset: Dataset, subject: str) -> History:
    known = {entry.subject.casefold(): entry.subject for entry in dataset.entries}
    if subject.casefold() not in known:
        others = ", ".join(known.values())[:200] or "nobody"
        raise UnknownError(f"{dataset.name} has no subject {subject[:40]!r}; it has {others}.")
    return History(dataset.root, known[subject.casefold()])


def personalize(
    dataset: Dataset, subject: str, general: Model, progress: Progress = quiet
) -> dict[str, Any]:
    """Fits, scores, and adopts the model if it is better. Returns what `--json` prints."""
    history = history_of(dataset, subject)
    entries = [entry for entry in dataset.entries if entry.subject == history.subject]
    personal = fit_personal(general, history.subject, entries, progress)
    if personal.model:
        history.adopt(personal.model)
    elif history.current:
        personal.summary["warnings"].append(
            "the personal model in force was adopted on other readings; consider rolling it back"
        )
    return personal.summary | {"adopted": bool(personal.model), "model": _named(history)}


def roll_back(dataset: Dataset, subject: str) -> dict[str, Any]:
    history = history_of(dataset, subject)
    history.roll_back()
    which = "the personal model before" if history.current else "the general model"
    return {
        "subject": history.subject,
        "status": "rolled_back",
        "reason": f"{history.subject} is back on {which}.",
        **dict.fromkeys(("readings", "scored", "personal", "general", "running_mean")),
        "warnings": [],
        "adopted": False,
        "model": _named(history),
    }


def _named(history: History) -> str | None:
    return str(path) if (path := history.current) else None
