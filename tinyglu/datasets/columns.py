"""Which columns of `labels.csv` are read, and as what."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.base.paths import is_file
from tinyglu.datasets.column_names import UNITS, Rank, Unit, meaning_of, unit_named
from tinyglu.datasets.times import is_clock, parse_times
from tinyglu.recordings.text import column_key, parse_number

STATE_THE_UNIT = "add (mg/dL) or (mmol/L) to its name, or put the unit in a row under the header"
_BLANKS = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "missing",
    "?",
    *"/-\u2013\u2014",
    "--",
}
_FLAGS = {"subject": {"yes", "no", "true", "false"}, "glucose": {"0", "1"}}
_WITH_UNIT = re.compile(r"([-+\d.,]+)\s*(\D.{0,20})")
_SAMPLED_ROWS = 200


@dataclass(frozen=True)
class Column:
    place: int
    name: str
    role: str | None = None
    """None if it is ignored."""
    rank: Rank = Rank.LOOSE
    unit: Unit | None = None
    remark: str = ""
    """Why it is ignored though its name has a meaning, or what else is worth knowing."""
    subheading: str = ""
    """Its cell in a row of units."""

    def __str__(self) -> str:
        return f"{self.name!r} (column {self.place + 1})"

    def cell(self, cells: Sequence[str]) -> str:
        return cells[self.place] if self.place < len(cells) else ""

    def ignored(self, why: str) -> "Column":
        return replace(self, role=None, unit=None, remark=why)


def is_blank(cell: str) -> bool:
    return cell.lower() in _BLANKS


def amount(role: str, cell: str) -> tuple[float | None, Unit | None]:
    """The number in a cell, and its unit if it has one, as `5.5 mmol/L` does."""
    if (number := parse_number(cell)) is not None:
        return number, None
    if (found := _WITH_UNIT.fullmatch(cell)) and (unit := unit_named(role, found[2])):
        return parse_number(found[1]), unit
    return None, None


def listed_path(folder: Path, cell: str) -> Path:
    return folder / cell.replace("\\", "/")


def named_columns(header: Sequence[str]) -> list[Column]:
    """By their names alone."""
    return [
        Column(place, name, found.role, found.rank, found.unit)
        if (found := meaning_of(name))
        else Column(place, name)
        for place, name in enumerate(header)
    ]


def with_units(columns: Sequence[Column], units: Sequence[str]) -> list[Column]:
    """With what the row of units says."""
    stated = list(columns)
    for column in columns:
        cell = column.cell(units)
        unit = unit_named(column.role or "", cell)
        if unit and column.unit and unit != column.unit:
            raise InputError(
                f"{column} is in {column.unit.name} by its name, and in {cell} below it."
            )
        stated[column.place] = replace(column, unit=unit or column.unit, subheading=cell)
    return stated


def choose(columns: Sequence[Column], rows: Sequence[Sequence[str]], folder: Path) -> list[Column]:
    """Leaves a role to the columns that may fill it. Those must then agree in every row."""
    chosen = list(columns)
    for column in of_role(columns, "reading_id"):  # a capture must not change how the rest is read
        rows = Packed(row for row in rows if not column.cell(row)) or rows
    for role in dict.fromkeys(column.role for column in columns if column.role):
        rivals = of_role(columns, role)
        fit = [column for column in rivals if _suits(column, rows, folder, len(rivals) == 1)]
        best = (fit or rivals)[0]
        for column in rivals:
            if column not in fit and (fit or role not in ("file", "glucose")):
                chosen[column.place] = column.ignored(f"its cells do not suit {role}")
            elif column is not best and column.rank == Rank.LOOSE and (best.rank or role == "note"):
                chosen[column.place] = column.ignored(f"{best.name!r} gives the {role}")
    for column in of_role(chosen, "glucose_unit"):
        if all(glucose.unit for glucose in of_role(chosen, "glucose")):
            chosen[column.place] = column.ignored("the header gives the unit")
    for column in of_role(chosen, "date"):
        times = of_role(chosen, "time")[:1]
        cells = [time.cell(row) for time in times for row in rows if column.cell(row)]
        if cells and all(cell and not is_clock(cell) for cell in cells):
            chosen[column.place] = column.ignored(f"{times[0].name!r} gives the date")
    _refuse_twins(chosen)
    return chosen


def of_role(columns: Sequence[Column], role: str) -> list[Column]:
    """The one that is believed first comes first."""
    return sorted(
        (column for column in columns if column.role == role),
        key=lambda c: (-c.rank, c.unit is None, c.unit is not None and c.unit.factor != 1),
    )


def _suits(column: Column, rows: Sequence[Sequence[str]], folder: Path, is_alone: bool) -> bool:
    """A familiar name over other things, such as `Unit` over wards, is not the role's."""
    role = column.role or ""
    if column.rank == Rank.OWN or (role == "file" and is_alone):
        return True
    cells = [cell for row in rows if not is_blank(cell := column.cell(row))]
    if not cells:
        return True
    if role == "rate" and column.rank == Rank.LOOSE:  # a heart rate differs from row to row
        return 2 * max(Counter(cells).values()) > len(cells) and bool(amount(role, cells[0])[0])
    if not is_alone and {cell.lower() for cell in cells} <= _FLAGS.get(role, set()):
        return False
    if role in UNITS:
        return any(amount(role, cell)[0] is not None for cell in cells)
    if role == "file":
        return any(is_file(listed_path(folder, cell)) for cell in cells)
    if role == "glucose_unit":
        return any(unit_named("glucose", cell) for cell in cells)
    if role == "time" and not is_alone:
        some = cells[:_SAMPLED_ROWS]
        return any(map(is_clock, some)) or any(parse_times(some))
    return True


def _refuse_twins(columns: Sequence[Column]) -> None:
    for one, other in combinations([column for column in columns if column.role], 2):
        if column_key(one.name) == column_key(other.name) and one.unit == other.unit:
            raise InputError(f"{one} and {other} have the same name; rename or remove one of them.")
