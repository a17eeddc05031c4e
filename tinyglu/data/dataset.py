"""A dataset: recordings, whose they are, and their reference readings."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from tinyglu.data.reader import read_recording
from tinyglu.data.recording import Recording

MG_DL_PER_MMOL_L = 18.016
PLAUSIBLE_MG_DL = (20.0, 1000.0)


@dataclass(frozen=True)
class Entry:
    """A recording that has not been read yet."""

    path: Path
    subject: str
    glucose_mg_dl: float | None
    rate_hz: float | None = None
    column: str | None = None

    def read(self) -> Recording:
        return read_recording(self.path, self.rate_hz, self.column)


@dataclass(frozen=True)
class Dataset:
    name: str
    credit: str
    entries: tuple[Entry, ...]
    warnings: tuple[str, ...] = ()


def fingerprint(recording: Recording) -> str:
    """Equal for recordings that hold the same signal."""
    return hashlib.sha256(recording.values.tobytes()).hexdigest()
