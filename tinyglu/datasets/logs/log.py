"""What a glucose log holds.

An export has its owner's name in its first rows, and often in its file's name. So nothing here
keeps a cell's text, and no message about a log quotes a cell or names the file.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

from tinyglu.datasets.column_names import Unit

LOG = "The glucose log"
LOW, HIGH = "below the sensor's range", "above the sensor's range"
NO_VALUE, NO_TIME = "no glucose value that can be read", "no time that can be read"
ORDER_IS_OPEN = "nothing in the log shows whether its dates have the day or the month first"
DateOrder = Literal["day-first", "month-first"]


class Reading(NamedTuple):
    line: int
    """In JSON, its place in the list."""
    time: datetime | None
    """With a zone only if the log states one."""
    glucose_mg_dl: float | None
    fault: str = ""
    """Why it has no time or no value."""
    series: str = ""
    """Readings of one series are listed in the order of time, or its reverse."""
    sensor_s: float | None = None
    """The sensor's own count of seconds, which no change of the clock affects."""


@dataclass(frozen=True)
class GlucoseLog:
    format: str
    unit: Unit
    """The file's own."""
    rows: Sequence[Reading]
    """In the file's order, with those that have a fault."""
    ignored: Counter[str] = field(default_factory=Counter)
    """The rows that are no readings, by kind."""
    notes: list[str] = field(default_factory=list)
    """What was guessed."""
    is_order_open: bool = False
    """Nothing shows which number of a date is the day."""
    people: int = 1

    @property
    def readings(self) -> list[Reading]:
        return [row for row in self.rows if not row.fault]
