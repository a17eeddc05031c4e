"""Writes labels into a user's own table, in its columns and its units."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from tinyglu.base.packed import Packed
from tinyglu.datasets.column_names import OWN_NAMES, UNITS, Unit
from tinyglu.datasets.columns import Column, named_columns, of_role
from tinyglu.datasets.sheet import Sheet
from tinyglu.recordings.text import Row

_HEADER = ["file", "subject", "glucose_mg_dl", "time", "age", "sex", "height", "weight", "note"]


class SheetEditor:
    def __init__(self, sheet: Sheet) -> None:
        self.header, self.columns = list(sheet.header.cells), list(sheet.columns)
        self._rows: Packed[list[str]] = Packed()
        """All of them, as they were read or appended."""
        self._edited: dict[int, list[str]] = {}
        """By place among those, the rows that replace them."""
        self._recordings: Packed[int] = Packed()
        """Their places."""
        for place, row in enumerate(sheet.rows):
            self._rows.append(row.cells)
            if sheet.is_recording(row):
                self._recordings.append(place)
            elif row.line == sheet.header.line:
                self._edited[place] = self.header
        self._written = (0, b"")
        self._by_role: dict[str, Packed[str]] = {}
        """These two cover the rows so far, so that a new row costs little in a long table."""
        self.as_read = self.content()
        """What `content` was before any change."""

    @classmethod
    def empty(cls) -> "SheetEditor":
        header = Row(1, _HEADER)
        return cls(Sheet([header], header, named_columns(_HEADER), {}))

    def column(self, role: str) -> Sequence[str]:
        """A cell for each recording."""
        columns, cells = of_role(self.columns, role), self._by_role.setdefault(role, Packed())
        for row in map(self._row, self._recordings[len(cells) :]):
            cells.append(next(filter(None, (column.cell(row) for column in columns)), ""))
        return cells[:]

    def spelling(self, subject: str) -> str:
        """`Ann` and `ann` are one person, and on some disks one file."""
        known = {name.casefold(): name for name in reversed(dict.fromkeys(self.column("subject")))}
        return known.get(subject.casefold(), subject)

    def append(self, cells: dict[str, str]) -> None:
        row: list[str] = []
        self._fill(row, cells)
        self._recordings.append(len(self._rows))
        self._rows.append(row)

    def fill(self, recording: int, cells: dict[str, str]) -> None:
        """`cells` has tinyglu's own names, and the first unit of each role."""
        self._forget()
        place = self._recordings[recording]
        self._edited[place] = list(self._row(place))
        self._fill(self._edited[place], cells)

    def _row(self, place: int) -> list[str]:
        return self._edited.get(place) or self._rows[place]

    def _rows_from(self, first: int) -> Iterator[list[str]]:
        return map(self._row, range(first, len(self._rows)))

    def _fill(self, row: list[str], cells: dict[str, str]) -> None:
        for name, cell in cells.items():
            role = OWN_NAMES[name]
            if cell and not of_role(self.columns, role):
                self._add_column(name)
            row += [""] * (len(self.header) - len(row))
            columns = of_role(self.columns, role)
            if role in UNITS:
                for column in columns:
                    row[column.place] = cell and self._in_its_unit(role, column, cell, row)
            elif columns and row[columns[0].place] != cell:
                for column in columns:  # a second column would contradict the first
                    row[column.place] = cell if column is columns[0] else ""
                for column in of_role(self.columns, "date") if role == "time" else ():
                    row[column.place] = cell[:10]

    def content(self) -> bytes:
        count, start = self._written
        content = io.BytesIO(start)
        content.seek(len(start))
        content.writelines(map(self._line, self._rows_from(count)))
        self._written = len(self._rows), content.getvalue()
        return self._written[1]

    def _line(self, row: list[str]) -> bytes:
        # In quotes, no cell can pass for a comment or for another separator.
        is_plain = not re.search(r"[;|\t#]|^//|^sep=", ",".join(row))
        text, padded = io.StringIO(), row + [""] * (len(self.header) - len(row))
        csv.writer(
            text, quoting=csv.QUOTE_MINIMAL if is_plain else csv.QUOTE_ALL, lineterminator="\n"
        ).writerow(padded)
        return text.getvalue().encode()

    def _forget(self) -> None:
        self._written, self._by_role = (0, b""), {}

    def _add_column(self, name: str) -> None:
        """Beyond any cell that has no heading, which would otherwise become one of its values."""
        self._forget()
        self.header += [""] * (max(map(len, self._rows_from(0))) - len(self.header))
        self.header.append(name)
        self.columns.append(named_columns(self.header)[-1])

    def _in_its_unit(self, role: str, column: Column, cell: str, row: list[str]) -> str:
        if column.unit or role != "glucose":
            return _converted(cell, column.unit or UNITS[role][0])
        unit, beside = UNITS[role][0].name, of_role(self.columns, "glucose_unit")
        for other in beside:
            row[other.place] = unit
        return cell if beside else f"{cell} {unit}"


def _converted(cell: str, unit: Unit) -> str:
    """As it was typed, if it was typed in this unit; else with decimals enough to convert back."""
    if unit.factor == 1:
        return cell
    value = float(cell)
    tries = (round(value / unit.factor, decimals) for decimals in (1, 2))
    close = (each for each in tries if round(each * unit.factor, 2) == round(value, 2))
    return f"{next(close, value / unit.factor):.7g}"
