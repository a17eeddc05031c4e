"""A dataset's personal models: `personal/SUBJECT/1`, `2`..., and a list of those in force."""

import hashlib
import json
import re
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from pydantic import TypeAdapter, ValidationError

from tinyglu.base.errors import InputError
from tinyglu.base.files import describe_invalid, read_versioned
from tinyglu.base.writing import write_atomically
from tinyglu.datasets.collection import ConflictError, UnknownError
from tinyglu.datasets.dataset import Dataset
from tinyglu.model.model import Model
from tinyglu.model.pcr import Pcr
from tinyglu.model.storage import load_model, save_model

_INDEX, FORMAT, VERSION = "adopted.json", "tinyglu-personal", 1
_ADOPTED = TypeAdapter(dict[str, list[int]])


@dataclass(frozen=True)
class History:
    """One subject's models that descend from one general model."""

    root: Path
    subject: str
    general: Model

    @property
    def folder(self) -> Path:
        """A user's own labels.csv may call a subject anything."""
        name = re.sub(r"[^a-z0-9_-]", lambda odd: f"%{ord(odd[0]):x}%", self.subject.casefold())
        return self.root / "personal" / name

    @property
    def exists(self) -> bool:
        return self._family in self._families()

    @property
    def current(self) -> Path | None:
        """The personal model in force."""
        adopted = self._adopted()
        return self.folder / str(adopted[-1]) if adopted else None

    def model(self) -> Model:
        return load_model(path) if (path := self.current) else self.general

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
            raise ConflictError(
                f"{self.subject} has no personal model to roll back, for this general model."
            )
        with FileLock(self.folder / ".lock"):
            self._write(self._adopted()[:-1])

    @property
    def _family(self) -> str:
        """What fitting keeps of the general model, and so what its firmware depends on."""
        estimator = self.general.estimator
        kept = b"" if isinstance(estimator, Pcr) else estimator.content
        return f"{estimator.kind}-{hashlib.sha256(kept).hexdigest()[:16]}"

    def _families(self) -> dict[str, list[int]]:
        if not (path := self.folder / _INDEX).is_file():
            return {}
        try:
            return _ADOPTED.validate_python(read_versioned(path, FORMAT, VERSION).get("adopted"))
        except ValidationError as error:
            raise InputError(f"{path} is damaged: {describe_invalid(error)}") from error

    def _adopted(self) -> list[int]:
        return self._families().get(self._family, [])

    def _write(self, adopted: list[int]) -> None:
        families = self._families() | {self._family: adopted}
        content = {"format": FORMAT, "version": VERSION, "adopted": families}
        write_atomically(self.folder / _INDEX, json.dumps(content).encode())


def _computation(model: Model) -> object:
    return model.signal, model.estimator.content, model.calibration


def history_of(dataset: Dataset, subject: str, general: Model) -> History:
    known = {entry.subject.casefold(): entry.subject for entry in dataset.entries}
    if subject.casefold() not in known:
        others = ", ".join(known.values())[:200] or "nobody"
        raise UnknownError(f"{dataset.name} has no subject {subject[:40]!r}; it has {others}.")
    return History(dataset.root, known[subject.casefold()], general)
