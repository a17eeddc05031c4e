"""`tinyglu data inspect`: reads every recording, and says what is there and what is wrong."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.base.progress import Progress, quiet
from tinyglu.datasets.catalog import load_dataset
from tinyglu.datasets.dataset import Dataset, Entry, fingerprint
from tinyglu.datasets.folder import LABELS
from tinyglu.datasets.sheet_notes import ColumnNote, RowNote, column_notes, row_notes
from tinyglu.datasets.times import parse_times
from tinyglu.windows.people import Person, cohort_of, identity_warnings


@dataclass(frozen=True)
class Summary:
    name: str
    credit: str
    subjects: int
    recordings: int
    labelled: int
    glucose_mean_mg_dl: float | None
    glucose_sd_mg_dl: float | None
    spo2_mean_percent: float | None
    duration_s: float
    read_as: list[str]
    """The commonest ways in which the recordings were read."""
    warnings: list[str]
    columns: list[ColumnNote]
    """Each of `labels.csv`, with how it was taken."""
    ignored_columns: list[str]
    skipped_rows: list[RowNote]


def inspect(
    path: Path, rate_hz: float | None, column: str | None, progress: Progress = quiet
) -> Summary:
    if path.name == LABELS and path.is_file():
        path = path.parent
    if path.is_dir() and (rate_hz or column):
        raise InputError(
            "--rate and --column are for one recording. In a dataset, labels.csv gives them for each "
            "file, in the columns `rate_hz` and `column`."
        )
    dataset = _single_recording(path, rate_hz, column) if path.is_file() else load_dataset(path)
    return summarise(dataset, progress)


def _single_recording(path: Path, rate_hz: float | None, column: str | None) -> Dataset:
    entry = Entry(path, "", None, rate_hz, column)
    entry.read()  # with nothing else to report on, a file that cannot be read is an error
    return Dataset(path.name, path.parent, "", (entry,))


def summarise(dataset: Dataset, progress: Progress = quiet) -> Summary:
    """Read every recording; report those that cannot be read or are copies of each other."""
    warnings = list(dataset.warnings)
    copies = defaultdict(list)
    duration_s = 0.0
    read_as: Counter[str] = Counter()
    for done, entry in enumerate(dataset.entries, 1):
        progress("Reading recordings", done, len(dataset.entries))
        try:
            recording = entry.read(
                1 + (entry.glucose_mg_dl is None and entry.spo2_percent is not None)
            )
        except InputError as error:
            warnings.append(str(error))
            continue
        duration_s += recording.duration_s
        read_as["; ".join(recording.notes)] += 1
        copies[fingerprint(recording)].append(recording.name)
    warnings += [
        f"{' and '.join(names)} hold the same signal" for names in copies.values() if len(names) > 1
    ]
    glucose = [e.glucose_mg_dl for e in dataset.entries if e.glucose_mg_dl is not None]
    spo2 = [e.spo2_percent for e in dataset.entries if e.spo2_percent is not None]
    if unlabelled := sum(not (e.glucose_mg_dl or e.spo2_percent) for e in dataset.entries):
        warnings.append(f"{unlabelled} recording(s) have no reference value")
    people = [Person(cohort_of(dataset), entry.subject) for entry in dataset.entries]
    warnings += identity_warnings([dataset.name] * len(people), people)
    times = [entry.time for entry in dataset.entries if entry.time]
    if vague := [
        cell for cell, at_s in zip(times, parse_times(times), strict=True) if at_s is None
    ]:
        warnings.append(
            f"{len(vague)} time(s) have no one meaning, such as {vague[0]!r}; a personal model "
            "needs them written as 2026-03-01 08:30"
        )
    columns = column_notes(dataset.sheet) if dataset.sheet else []
    return Summary(
        name=dataset.name,
        credit=dataset.credit,
        subjects=len({entry.subject for entry in dataset.entries}),
        recordings=len(dataset.entries),
        labelled=len(dataset.entries) - unlabelled,
        glucose_mean_mg_dl=float(np.mean(glucose)) if glucose else None,
        glucose_sd_mg_dl=float(np.std(glucose)) if glucose else None,
        spo2_mean_percent=float(np.mean(spo2)) if spo2 else None,
        duration_s=duration_s,
        read_as=[f"{how} ({count} recording(s))" for how, count in read_as.most_common(3)],
        warnings=warnings,
        columns=columns,
        ignored_columns=[column.name for column in columns if column.role is None],
        skipped_rows=row_notes(dataset.sheet) if dataset.sheet else [],
    )
