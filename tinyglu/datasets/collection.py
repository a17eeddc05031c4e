"""Adds recordings to a dataset folder and corrects their labels, safely against a kill.

A recording's file is written first and `labels.csv` second, each whole or not at all. So the
table never names a missing file, and at worst a whole file is not listed yet.
"""

import os
import re
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from tinyglu.base.errors import InputError, TinygluError
from tinyglu.base.writing import holds, set_aside, sweep_partials, write_atomically
from tinyglu.datasets import folder
from tinyglu.datasets.blinding import Blinding
from tinyglu.datasets.catalog import is_public_layout
from tinyglu.datasets.dataset import Dataset, Entry
from tinyglu.datasets.labels import Labels
from tinyglu.datasets.sheet import Sheet
from tinyglu.datasets.sheet_editor import SheetEditor
from tinyglu.datasets.times import now
from tinyglu.recordings.channels import COUNTS
from tinyglu.recordings.recording import Recording
from tinyglu.recordings.text import MAX_TABLE_BYTES

_LOCK, _LOCK_PATIENCE_S = ".tinyglu.lock", 30


class UnknownError(InputError):
    """No such recording or subject."""


class ConflictError(InputError):
    """The request is sound, but does not suit what is there."""


class Collection:
    """Threads and other processes may use the same folder at once."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is a file; recordings need a folder.")
        if path.is_dir() and not folder.recognises(path) and is_public_layout(path):
            raise InputError(f"{path} holds a public dataset; record into a folder of your own.")
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self.kept: list[dict[str, str]] = []
        """Each `labels.csv` that had to be written in another form, as `Outputs.kept` has it."""
        self._table: SheetEditor | None = None
        """As the last `add` left it."""
        self._threads, self._processes = threading.Lock(), FileLock(path / _LOCK)
        with self._locked():
            sweep_partials(path)
            self._read()

    def dataset(self) -> Dataset:
        if not (folder.recognises(self.path) or self._labels()):
            return Dataset(self.path.resolve().name, self.path, "", ())
        return folder.load(self.path, strict=False)

    def entries(self) -> dict[str, Entry]:
        """By their names in `labels.csv`."""
        return {
            Path(os.path.relpath(entry.path, self.path)).as_posix(): entry
            for entry in self.dataset().entries
        }

    def entry(self, name: str) -> Entry:
        if (entry := self.entries().get(name)) is None:
            raise UnknownError(f"There is no recording {name[:80]!r}.")
        return entry

    def add(
        self,
        recording: Recording,
        labels: Labels,
        reading_id: str,
        blinding: Blinding = Blinding.UNBLINDED,
    ) -> tuple[str, bool]:
        """Its file's name, and whether it is new: the same `reading_id` is stored once."""
        if labels.subject is None:
            raise InputError("A recording needs a subject.")
        content = _content(recording, reading_id)
        with self._locked():
            try:
                table = self._read()
            except InputError as error:
                name = self._next_name(labels.subject, [], content)
                write_atomically(self.path / name, content)
                raise InputError(
                    f"The recording is saved as {name}, but not listed: {error}"
                ) from error
            if reading_id in (ids := table.column("reading_id")):
                name = table.column("file")[ids.index(reading_id)]
                if not holds(self.path / name, content):
                    raise ConflictError(f"Reading {reading_id} is {name}, with other samples.")
                return name, False
            subject = table.spelling(labels.subject)
            name = self._next_name(subject, table.column("file"), content)
            write_atomically(self.path / name, content)
            own = _own_cells(name, recording, reading_id, entered_blind=blinding, subject=subject)
            width, self._table = len(table.header), None
            table.append({"time": now()} | labels.cells() | own)
            self._write(table)
            # A first row or a new column may change how the columns are read.
            if len(table.column("file")) > 1 and len(table.header) == width:
                self._table = table
            return name, True

    def store(self, recording: Recording, reading_id: str) -> dict[str, str]:
        """The first half of `add`, for many recordings at once. Returns cells for `list_stored`."""
        content = _content(recording, reading_id)
        names = (f"{reading_id}{f'-{copy}' if copy else ''}.csv" for copy in count())
        with self._locked():
            for name in names:
                if holds(self.path / name, content):
                    break  # an earlier try was killed before it could list the file
                if not os.path.lexists(self.path / name):
                    write_atomically(self.path / name, content)
                    break
        return _own_cells(name, recording, reading_id)

    def list_stored(self, subject: str, rows: Iterable[dict[str, str]]) -> None:
        with self._locked():
            table, self._table = self._read(), None
            listed, own = set(table.column("file")), {"subject": table.spelling(subject)}
            for cells in rows:
                if cells["file"] not in listed:
                    table.append(cells | own)
            self._write(table)

    def relabel(self, name: str, labels: Labels, quantity_key: str = "glucose_mg_dl") -> None:
        with self._locked():
            table, cells, self._table = self._read(), labels.cells(), None
            if labels.subject:
                cells["subject"] = table.spelling(labels.subject)
            files = [Path(file.replace("\\", "/")) for file in table.column("file")]
            rows = [row for row, file in enumerate(files) if file == Path(name)]
            if not rows:
                raise UnknownError(f"There is no recording {name[:80]!r}.")
            if len(rows) > 1:
                raise ConflictError(
                    f"{name} has several rows in {folder.LABELS}; correct them there."
                )
            if quantity_key in cells and (entry := self.entries().get(name)):
                before, after = getattr(entry, quantity_key), labels.reference(quantity_key)
                cells["entered_blind"] = entry.entered_blind.after(before, after)
            table.fill(rows[0], cells)
            self._write(table)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            with self._threads, self._processes.acquire(_LOCK_PATIENCE_S):
                yield
        except Timeout as error:
            raise TinygluError(
                f"{self.path} is locked by another tinyglu process. Try again when that has finished."
            ) from error

    def _read(self) -> SheetEditor:
        """Checked against the disk each time: a spreadsheet or a cloud client may have changed it."""
        if (table := self._table) and len(content := table.content()) <= MAX_TABLE_BYTES:
            folder.check_version(self.path)
            if holds(self.path / folder.LABELS, content):
                table.as_read = content
                return table
        return SheetEditor(sheet) if (sheet := self._labels()) else SheetEditor.empty()

    def _labels(self) -> Sheet | None:
        """Those that are kept elsewhere go into the new `labels.csv`, which would hide them."""
        if folder.recognises(self.path):
            return folder.read_labels(self.path)
        with suppress(InputError):
            return folder.read_labels(self.path)
        return None

    def _write(self, table: SheetEditor) -> None:
        path = self.path / folder.LABELS
        # Comments and another separator would not survive, so such a file is kept.
        if path.exists() and not holds(path, table.as_read):
            place = set_aside(path, keep=True)
            self.kept.append({"kind": "file", "path": str(path), "kept_as": str(place)})
        folder.mark(self.path)
        write_atomically(path, table.content())

    def _next_name(self, subject: str, listed: Sequence[str], content: bytes) -> str:
        pattern = re.compile(rf"{re.escape(subject)}_(\d{{1,9}})(\.|$)", re.IGNORECASE | re.ASCII)
        names = [*listed, *os.listdir(self.path)]  # noqa: PTH208 - a Path for each takes far longer
        trials = {found.string: int(found[1]) for found in filter(None, map(pattern.match, names))}
        for name in set(trials).difference(listed):
            if holds(self.path / name, content):
                return name  # an earlier try was killed before it could list the file
        return f"{subject}_{max(trials.values(), default=0) + 1}.csv"


def _own_cells(name: str, recording: Recording, reading_id: str, **more: str) -> dict[str, str]:
    cells = {"file": name, "reading_id": reading_id, **more}
    cells["rate_hz"] = f"{recording.rate_hz:.7g}"
    cells["column"] = ",".join(_columns(recording)) if recording.channels > 1 else ""
    return cells


def _content(recording: Recording, reading_id: str) -> bytes:
    return folder.CAPTURED + f"{reading_id}\n".encode() + _as_csv(recording)


def _columns(recording: Recording) -> list[str]:
    names = ["ppg"] if recording.channels == 1 else ["ir", "red", "third"][: recording.channels]
    return [name + COUNTS * recording.is_counts for name in names]


def _as_csv(recording: Recording) -> bytes:
    header = ",".join(["time_s", *_columns(recording)])
    values = recording.values.ravel()
    # Whole numbers are written alike either way, and far faster as integers.
    counts = np.nan_to_num(values).clip(-(2**31), 2**31).astype(np.int64)
    is_whole = counts.astype(values.dtype).tobytes() == values.tobytes()
    cells = (",%d" if is_whole else ",%.10g") * recording.channels
    lines = _timed_lines(len(recording.values), recording.rate_hz).replace("\n", f"{cells}\n")
    return f"{header}\n{lines % tuple((counts if is_whole else values).tolist())}".encode()


@lru_cache(4)
def _timed_lines(count: int, rate_hz: float) -> str:
    """A meter's readings all have the same times."""
    return "%.6f\n" * count % tuple((np.arange(count) / rate_hz).tolist())
