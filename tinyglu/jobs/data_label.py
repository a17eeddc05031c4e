"""`tinyglu data label`: cuts timed recordings at a glucose log's readings, into a dataset."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, get_args

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.base.paths import real
from tinyglu.base.progress import Progress, quiet
from tinyglu.datasets import folder, listing
from tinyglu.datasets.collection import Collection
from tinyglu.datasets.cutting import Cutter, on_timeline
from tinyglu.datasets.dataset import left_out
from tinyglu.datasets.labels import make_labels, parse_person
from tinyglu.datasets.logs import zones
from tinyglu.datasets.logs.catalog import is_log, read_log
from tinyglu.datasets.logs.log import ORDER_IS_OPEN, DateOrder
from tinyglu.datasets.logs.moments import moment
from tinyglu.datasets.logs.plan import ALREADY, Plan
from tinyglu.datasets.logs.table import Wanted
from tinyglu.datasets.logs.zones import Timeline, ZoneNeededError
from tinyglu.jobs.guard import guard
from tinyglu.recordings.recording import Recording
from tinyglu.recordings.stretches import read_stretches

SPANS_S, LAGS_MIN = (10, 600), (-60, 60)


@dataclass(frozen=True)
class Request:
    recordings: Sequence[Path]
    glucose: Path
    subject: str
    out: Path
    span_s: float
    lag_min: float
    timezone: str | None
    date_order: str | None
    rate_hz: float | None
    column: str | None
    person: str | None


def label(request: Request, progress: Progress = quiet) -> dict[str, Any]:
    _check_range("--span", request.span_s, SPANS_S, "seconds")
    _check_range("--lag", request.lag_min, LAGS_MIN, "minutes")
    person = make_labels(subject=request.subject, **parse_person(request.person)).cells()
    outputs = guard(*request.recordings, request.glucose)
    outputs.check_folder(request.out, "--out")
    plan, files = _plan(request), _recordings(request)
    guard(*files, request.glucose).check_no_input(request.out / folder.LABELS, "--out")
    # The folder is made with its first recording, so that a refusal leaves nothing.
    collection = Collection(request.out) if folder.recognises(request.out) else None
    wanted = plan.wanted(request.span_s, _listed(collection, request.subject, plan.timeline))
    lead_s = 60 * request.lag_min + request.span_s / 2
    cutter = Cutter(plan.times_s[list(wanted)] - lead_s, request.span_s)
    stored: Packed[tuple[int, dict[str, str]]] = Packed()
    problems: list[str] = []
    try:
        for place, recording in _cuts(files, request, plan.timeline, cutter, problems):
            at, collection = wanted[place], collection or Collection(request.out)
            cells = collection.store(recording, _reading_id(request.subject, plan, at))
            cells |= {
                "time": plan.time_of(at) or "",
                "glucose_mg_dl": f"{plan.rows[at].glucose_mg_dl:g}",
            }
            stored.append((place, cells))
            progress("Cutting", len(stored), len(wanted))
    finally:
        if collection and stored:
            by_time = np.argsort([place for place, _ in stored])
            collection.list_stored(request.subject, (person | stored[at][1] for at in by_time))
    if problems and np.isinf(cutter.first_s):
        raise InputError(problems[0])
    reasons = dict(plan.skipped) | {wanted[place]: why for place, why in cutter.missed()}
    skipped = [
        {"line": plan.rows[at].line, "time": plan.time_of(at), "reason": reasons[at]}
        for at in sorted(reasons)
    ]
    if not stored and ALREADY not in reasons.values():
        raise InputError(
            "\n".join([_no_overlap(plan, cutter), *skipped_lines(skipped), *problems[:1]])
        )
    return {
        "path": str(request.out),
        "subject": request.subject,
        "readings": len(plan.rows),
        "recordings": len(stored),
        "skipped": skipped,
        "skipped_reasons": dict(Counter(reasons.values())),
        "warnings": [*plan.warnings, *left_out(problems)],
        "kept": collection.kept if collection else [],
    }


def skipped_lines(skipped: Sequence[dict[str, Any]]) -> list[str]:
    firsts = {each["reason"]: each["line"] for each in reversed(skipped)}
    return [
        f"Skipped {count:,} glucose reading(s), the first on line {firsts[why]} of the log: {why}"
        for why, count in Counter(each["reason"] for each in skipped).most_common()
    ]


def _check_range(flag: str, value: float, limits: tuple[int, int], unit: str) -> None:
    if not (isinstance(value, int | float) and limits[0] <= value <= limits[1]):
        raise InputError(f"{flag} must be from {limits[0]} to {limits[1]} {unit}.")


def _plan(request: Request) -> Plan:
    order = next((each for each in get_args(DateOrder) if each == request.date_order), None)
    if request.date_order and not order:
        raise InputError(f"--date-order must be {' or '.join(get_args(DateOrder))}.")
    zone = None if request.timezone is None else zones.zone_named(request.timezone)
    log = read_log(request.glucose, Wanted(order, request.subject))
    if log.is_order_open:
        raise InputError(
            f"{ORDER_IS_OPEN.capitalize()}; give --date-order day-first or month-first."
        )
    return Plan(log, zone)


def _recordings(request: Request) -> list[Path]:
    found, out = [], real(request.out)
    for path in request.recordings:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        if not path.is_dir():
            if is_log(path):
                raise InputError(
                    "A file given with --recordings is a glucose log; give it with --glucose."
                )
            found.append(path)
            continue
        files = listing.without_other_sensors(listing.files_under(path))
        found += [
            file
            for file in listing.one_of_each(
                [file for file in files if real(file) != real(request.glucose)]
            )
            if not (real(file) == out / folder.LABELS or folder.was_captured(file) or is_log(file))
        ]
    if not found:
        raise InputError(f"There is no recording in {', '.join(map(str, request.recordings))}.")
    return list(dict.fromkeys(found))


def _listed(
    collection: Collection | None, subject: str, timeline: Timeline
) -> Iterator[tuple[float, float]]:
    entries = folder.each_entry(collection.path) if collection else ()
    return (
        (at_s, entry.glucose_mg_dl or 0)
        for entry in entries
        if entry.subject.casefold() == subject.casefold() and (time := moment(entry.time))
        for at_s in timeline.instants(time)
    )


def _cuts(
    files: Sequence[Path], request: Request, timeline: Timeline, cutter: Cutter, problems: list[str]
) -> Iterator[tuple[int, Recording]]:
    for path in files:
        try:
            stretches = read_stretches(path, request.rate_hz, request.column)
            for stretch in on_timeline(stretches, timeline, str(path)):
                yield from cutter.cut(stretch)
        except ZoneNeededError:
            raise
        except InputError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(f"{path}: {error.strerror}.")


def _reading_id(subject: str, plan: Plan, at: int) -> str:
    """In UTC where that is known, so that a repeated hour has names of its own."""
    time = datetime.fromtimestamp(round(plan.times_s[at]), UTC)
    return f"{subject}_{time:%Y%m%dT%H%M%S}{'' if plan.timeline.is_wall_clock else 'Z'}"


def _no_overlap(plan: Plan, cutter: Cutter) -> str:
    def between(times_s: Sequence[float]) -> str:
        ends = (min(times_s), max(times_s)) if np.isfinite([*times_s, 0]).all() and times_s else ()
        return " to ".join(map(plan.timeline.written, ends)) or "no usable time"

    logged_s = plan.times_s[np.isfinite(plan.times_s)].tolist()
    return (
        f"No reading could be labelled. The log covers {between(logged_s)}, and the "
        f"recordings {between([cutter.first_s, cutter.last_s])}. If they should meet, check --timezone."
    )
