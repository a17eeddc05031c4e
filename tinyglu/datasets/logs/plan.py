"""What becomes of each row of a log when recordings are labelled from it.

A plan is held while all the samples pass, so it keeps no object for each row.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import tzinfo

import numpy as np

from tinyglu.base.packed import Packed
from tinyglu.datasets.logs import zones
from tinyglu.datasets.logs.log import GlucoseLog
from tinyglu.datasets.logs.zones import Timeline, ZoneNeededError

ALREADY, OVERLAPS = "already in the dataset", "within one span of the reading before"


class Plan:
    def __init__(self, log: GlucoseLog, zone: tzinfo | None) -> None:
        self.rows, self.timeline = log.rows, Timeline.of(log.rows, zone)
        placed = zones.place(log.rows, self.timeline)
        self.warnings = [*log.notes, *self._doubts(placed)]
        self.times_s = np.array([at_s if isinstance(at_s, float) else np.nan for at_s in placed])
        """NaN where a row has no one instant."""
        self.skipped = Packed(
            (at, row.fault or str(placed[at]))
            for at, row in enumerate(log.rows)
            if row.fault or isinstance(placed[at], str)
        )
        """The place of each row that is not to be used, and why."""

    def wanted(self, span_s: float, listed: Iterable[tuple[float, float]]) -> Packed[int]:
        """The rows to cut at, in the order of time. `listed` are the dataset's times and values."""
        found: Packed[int] = Packed()
        pairs = np.fromiter(listed, np.dtype((float, 2)))
        listed_s, listed_mg_dl = pairs[pairs[:, 0].argsort(kind="stable")].T.copy()
        differing, last_s = 0, -np.inf
        usable = np.delete(np.arange(len(self.rows)), [at for at, _ in self.skipped])
        for at in map(int, usable[self.times_s[usable].argsort(kind="stable")]):
            at_s = float(self.times_s[at])
            near = listed_s.searchsorted(at_s - span_s + 1)
            if at_s - last_s < span_s:
                self.skipped.append((at, OVERLAPS))
            elif near < len(listed_s) and listed_s[near] <= at_s + span_s - 1:
                self.skipped.append((at, ALREADY))
                is_other = abs(listed_mg_dl[near] - (self.rows[at].glucose_mg_dl or 0)) > 2
                differing += bool(is_other and abs(listed_s[near] - at_s) < 1)
            else:
                found.append(at)
                last_s = at_s
        if differing:
            self.warnings.append(
                f"{differing} reading(s) have another value in the dataset at the same time; if "
                "it was labelled with another --timezone or log, label into a new folder"
            )
        return found

    def time_of(self, at: int) -> str | None:
        own = self.rows[at].time
        if np.isfinite(self.times_s[at]):
            return self.timeline.written(self.times_s[at], own)
        return own.isoformat(timespec="seconds") if own else None

    def _doubts(self, placed: Sequence[float | str]) -> Iterator[str]:
        if change := zones.unexplained_change(self.rows, placed):
            what = f"the log's clock seems to have been set at line {change.line}"
            if self.timeline.is_wall_clock:
                raise ZoneNeededError(
                    f"{what.capitalize()}, as for daylight saving time. Give its zone {zones.ADVICE}; "
                    "with UTC, both clocks are taken as they stand."
                )
            yield f"{what}, which its zone does not explain; labels on one side may be hours off"
        if zones.SKIPPED in placed or zones.REPEATED in placed:
            yield (
                "some readings fall in the hour of a change of daylight saving time; if the monitor's "
                "clock did not follow it, give a fixed offset with --timezone"
            )
