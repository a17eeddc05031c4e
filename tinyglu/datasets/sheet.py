"""The parts of a `labels.csv`: titles, the header, a row of units, recordings and totals."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.base.paths import is_file
from tinyglu.datasets.column_names import Rank, squashed, unit_named
from tinyglu.datasets.columns import (
    STATE_THE_UNIT,
    Column,
    amount,
    choose,
    is_blank,
    listed_path,
    named_columns,
    of_role,
    with_units,
)
from tinyglu.datasets.times import DAY_ORDER
from tinyglu.recordings.text import Row, parse_number, read_rows, sheet_rows

LABELS = "labels.csv"
CHECK = "to_check"
"""The column of doubts in a draft. A row is refused until its cell there is empty."""
MAX_COLUMNS = 1000
_MOST_TITLES = 20
NAMELESS = "a row without a file or a subject"
_REQUIRED = {
    "subject": ("subject",),
    "glucose_mg_dl or glucose_mmol_l (or spo2_percent)": ("glucose", "spo2"),
}
_SUFFIX = re.compile(r"\.[A-Za-z]\w{1,4}$")
_TOTALS = re.compile(
    r"(grand|sub|overall|all)?(totals?|totale|sum|summe|gesamt|mean|average|avg|median|mittelwert"
    r"|media|moyenne|promedio|sd|std|std?de?v|standarddev(iation)?|min(imum)?|max(imum)?"
    r"|count|n|overall|summary|合计|平均值?)(sd|std|n|glucose|values?|rows|recordings|subjects|\d){0,6}"
)


@dataclass(frozen=True)
class Sheet:
    rows: Sequence[Row]
    """All of them, from the titles on."""
    header: Row
    columns: list[Column]
    skipped: dict[int, str]
    """By line, what each row is that is neither the header nor a recording."""
    source: str = LABELS
    """Where it was read, for messages."""
    places: dict[int, str] = field(default_factory=dict)
    """By line, the file that each row comes from, if it was gathered from several."""
    warnings: tuple[str, ...] = ()

    def where(self, line: int) -> str:
        return self.places.get(line, f"line {line}")

    @property
    def recordings(self) -> list[Row]:
        return list(self.each_recording())

    def each_recording(self) -> Iterator[Row]:
        """One at a time, for a long table."""
        return filter(self.is_recording, self.rows)

    def is_recording(self, row: Row) -> bool:
        return row.line != self.header.line and row.line not in self.skipped

    @property
    def has_own_names(self) -> bool:
        """Whether the columns with tinyglu's own names would do without the others."""
        own = [column for column in self.columns if column.rank == Rank.OWN]
        return not _lacking(own) and bool(of_role(own, "file"))


def read_sheet(path: Path, folder: Path | None = None) -> Sheet:
    """Its files are in `folder`, or else beside it."""
    folder, is_workbook = folder or path.parent, path.suffix.lower() == ".xlsx"
    rows = sheet_rows(path, has_header) if is_workbook else read_rows(path)
    # A header can look like a comment: NumPy writes it so, and some call their first column `#`.
    for needs_file, with_comments in product((True, False), (False, True)):
        found = read_rows(path, True) if with_comments and not is_workbook else rows
        for start, row in enumerate(found):
            if _is_header(row, needs_file):
                try:
                    sheet = sheet_of(found, start, folder)
                    if question := unit_question(sheet):
                        raise InputError(question)
                except InputError as error:
                    raise InputError(f"{path}, line {row.line}: {error}") from error
                return replace(sheet, source=path.relative_to(folder).as_posix())
    raise InputError(f"{path} {_no_header(found)}")


def has_header(rows: Sequence[Row]) -> bool:
    return any(_is_header(row, False) for row in rows[:_MOST_TITLES])


def _is_header(row: Row, needs_file: bool) -> bool:
    if not 2 <= len(row.cells) <= MAX_COLUMNS:
        return False
    columns = named_columns(row.cells)
    return not _lacking(columns) and bool(of_role(columns, "file") or not needs_file)


def sheet_of(rows: Sequence[Row], start: int, folder: Path) -> Sheet:
    """`start` is the header's place among the rows."""
    header, body = rows[start], rows[start + 1 :]
    skipped = {row.line: "a title" for row in rows[:start]}
    columns, repeats = named_columns(header.cells), {tuple(header.cells): "the header again"}
    if body and _is_units(columns, body[0].cells, folder):
        columns = with_units(columns, body[0].cells)
        repeats[tuple(body[0].cells)] = "units"
    naming = of_role(columns, "file"), of_role(columns, "subject")
    for row in body:
        if kind := repeats.get(tuple(row.cells)) or _as_other(*naming, row.cells, folder):
            skipped[row.line] = kind
    listed = Packed(row.cells for row in body if row.line not in skipped)
    return Sheet(rows, header, choose(columns, listed, folder), skipped)


def unit_question(sheet: Sheet) -> str | None:
    """Once for the whole column, and not for each of its rows."""
    glucose = of_role(sheet.columns, "glucose")
    if (
        sheet.has_own_names
        or not glucose
        or glucose[0].unit
        or of_role(sheet.columns, "glucose_unit")
    ):
        return None
    rows = sheet.each_recording()
    found = [amount("glucose", column.cell(row.cells)) for row in rows for column in glucose]
    if (bare := [number for number, unit in found if number is not None and not unit]) and not any(
        unit for _, unit in found
    ):
        return (
            f"{glucose[0]} has no unit. Are its values, {min(bare):g} to {max(bare):g}, in mg/dL "
            f"or mmol/L? To say so, {STATE_THE_UNIT}."
        )
    return None


def _lacking(columns: Sequence[Column]) -> list[str]:
    found = {column.role for column in columns}
    return [name for name, roles in _REQUIRED.items() if found.isdisjoint(roles)]


def _no_header(rows: Sequence[Row]) -> str:
    near = [row for row in rows[:_MOST_TITLES] if len(row.cells) <= MAX_COLUMNS]
    best = min(near, key=lambda row: len(_lacking(named_columns(row.cells))), default=None)
    if best is None or len(lacking := _lacking(named_columns(best.cells))) == len(_REQUIRED):
        return f"needs a header with the columns file, {', '.join(_REQUIRED)}."
    return (
        f"needs a header with a column {' and a column '.join(lacking)}. Line {best.line} has "
        f"{', '.join(map(repr, best.cells))[:300]}; rename the one that is meant, or add it."
    )


def _is_units(columns: Sequence[Column], cells: Sequence[str], folder: Path) -> bool:
    """A unit under a column that takes one, and nothing that a recording's row would have."""
    return (
        any(
            unit_named(column.role or "", cell := column.cell(cells)) or DAY_ORDER.search(cell)
            for column in columns
        )
        and all(parse_number(cell) is None for cell in cells)
        and not any(is_file(listed_path(folder, c.cell(cells))) for c in of_role(columns, "file"))
    )


def _as_other(
    files: Sequence[Column], subjects: Sequence[Column], cells: Sequence[str], folder: Path
) -> str | None:
    """What a row is, if not a recording. One whose file is missing must remain an error."""
    names = [cell for column in files if not is_blank(cell := column.cell(cells))]
    ids = [cell for column in subjects if not is_blank(cell := column.cell(cells))]
    first = next(filter(None, cells))
    if first.startswith("# "):
        return "a comment"
    if any(_SUFFIX.search(name) or is_file(listed_path(folder, name)) for name in names):
        return None
    if any(_TOTALS.fullmatch(squashed(word)) for word in (*names, *ids, first)):
        return "totals"
    if len(cells) == 1 and " " in first:
        return "a remark"
    return None if names or ids else NAMELESS
