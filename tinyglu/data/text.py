"""Text files as people save them: encodings, separators and spellings of numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from tinyglu.errors import InputError
from tinyglu.files import check_archive, decode_text, read_limited

MAX_FILE_BYTES = 2**30
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_SNIFFED_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path) -> list[Row]:
    """The file's rows, trimmed, without blank rows and `#` comments."""
    if path.suffix.lower() == ".xlsx":
        return _sheet_rows(path)
    text = decode_text(read_limited(path, MAX_FILE_BYTES))
    lines = [
        (number, line)
        for number, line in enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a")), 1)
        if line.strip() and not line.lstrip().startswith(("#", "sep="))
    ]
    separator = _separator([line for _, line in lines[:_SNIFFED_LINES]])
    rows = []
    for number, line in lines:
        try:
            cells = _split(line, separator)
        except csv.Error as error:
            raise InputError(f"{path}, line {number}, is not a row of text: {error}.") from error
        if (row := _row(number, cells)).cells:
            rows.append(row)
    return rows


def parse_number(cell: str) -> float | None:
    """The number in `cell`, with a decimal point or comma; None if it holds something else."""
    cell = cell.replace("−", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def commas_may_group_thousands(cells: Iterable[str]) -> bool:
    """Whether every comma in a column could as well be that of 1,234 as that of 1.234."""
    with_comma = [cell for cell in cells if "," in cell]
    return bool(with_comma) and all(_GROUPED.fullmatch(cell) for cell in with_comma)


def column_key(name: str) -> str:
    """A column's name without case and punctuation: `Glucose (mg/dL)` is `glucose_mg_dl`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def _sheet_rows(path: Path) -> list[Row]:
    import openpyxl

    check_archive(path, MAX_FILE_BYTES)
    try:
        with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
            sheets = [
                [_row(number, ["" if cell is None else str(cell).strip() for cell in cells])
                 for number, cells in enumerate(sheet.values, 1)]
                for sheet in book.worksheets
            ]  # fmt: skip
    except Exception as error:  # a damaged workbook can fail anywhere in the library
        raise InputError(f"{path} is not a readable workbook: {error}") from error
    filled = [rows for sheet in sheets if (rows := [row for row in sheet if row.cells])]
    longest = sorted(map(len, filled))
    if len(longest) > 1 and longest[-2] > longest[-1] / 10:
        raise InputError(f"{path} has data on several sheets; save the one to read by itself.")
    return max(filled, key=len, default=[])


def _row(number: int, cells: list[str]) -> Row:
    while cells and not cells[-1]:
        cells.pop()
    return Row(number, cells)


def _separator(lines: list[str]) -> str | None:
    """The separator that most lines use, or None for runs of spaces."""
    used = Counter(mark for line in lines for mark in "\t;|," if mark in line.strip(" "))
    for mark in "\t;|":
        if used[mark] > len(lines) / 2:
            return mark
    if used[","] <= len(lines) / 2:
        return None
    # Under a header without one, a comma between digits is a decimal comma.
    spaced = [line.split() for line in lines]
    numeric = [all(parse_number(cell) is not None for cell in cells) for cells in spaced]
    if any(numeric):
        first = numeric.index(True)
        several = len(spaced[first]) > 1 and ", " not in lines[first]
        if several or (first and "," not in lines[first - 1]):
            return None
    return ","


def _split(line: str, separator: str | None) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator or " ", skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]
