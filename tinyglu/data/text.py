"""Rows of cells from text files and workbooks, however they were saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tinyglu.errors import InputError
from tinyglu.files import check_archive, decode_text, read_limited

MAX_FILE_BYTES = 2**30
MAX_LINE_CHARS = 100_000
_NUMBER = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_COMMA_LINE = re.compile(r"^ *(-?\d{1,9}),(\d{1,20}) *$", re.ASCII | re.MULTILINE)
_NOISE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\0\x1a\ufeff\u200b]")
_SNIFFED_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_text(path: Path) -> str:
    """Without NUL bytes and terminal colours, and with \\n for every kind of line end."""
    text = _NOISE.sub("", decode_text(read_limited(path, MAX_FILE_BYTES)))
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Without blank lines and comments."""
    for number, line in enumerate(io.StringIO(text), 1):
        if (bare := line.strip()) and not bare.startswith(("#", "//", "sep=")):
            yield number, line.rstrip("\n")


def read_rows(path: Path) -> list[Row]:
    """A small table's rows, trimmed, without the blank ones."""
    if path.suffix.lower() == ".xlsx":
        return _sheet_rows(path)
    lines = list(numbered_lines(read_text(path)))
    separator = sniff_separator([line for _, line in lines[:_SNIFFED_LINES]])
    rows = []
    # One reader for all lines, since a quoted cell may span several.
    reader = _reader((line for _, line in lines), separator)
    try:
        for cells in reader:
            if cells := _trimmed(cells):
                rows.append(Row(lines[reader.line_num - 1][0], cells))
    except csv.Error as error:
        raise InputError(f"{path} is not a table of text: {error}.") from error
    return rows


def split(line: str, separator: str | None) -> list[str]:
    if '"' in line and len(line) < MAX_LINE_CHARS:
        return _trimmed(next(_reader([line], separator)))
    return _trimmed(line.split(separator))


def sniff_separator(lines: list[str], header: str = "") -> str | None:
    """The separator that most of `lines` use, or None for runs of spaces."""
    unquoted = [re.sub(r'"[^"]*"', "", line) for line in lines]
    used = Counter(mark for line in unquoted for mark in "\t;|," if mark in line)
    for mark in "\t;|":
        if used[mark] > len(lines) / 2:
            return mark
    if used[","] <= len(lines) / 2:
        return None
    # Between numbers that spaces already separate, or under a header of one column, a comma
    # is a decimal comma.
    words = [line.split() for line in lines if "," in line]
    if all(parse_number(word) is not None and word[-1] != "," for line in words for word in line):
        return None if len(words[0]) > 1 or (header and "," not in header) else ","
    return ","


def has_one_decimal_column(content: str) -> bool:
    """Whether lines such as `1,983` are one number: there, 1,983 is followed by 2,014."""
    start = content[: 2**20]
    parts = _COMMA_LINE.findall(start)
    if len(parts) < 10 or 2 * len(parts) <= start.count("\n"):
        return False
    joined = np.array([float(".".join(pair)) for pair in parts])
    whole, rest = np.array(parts, np.float64).T
    if (carries := np.diff(whole) != 0).any():
        return bool(carries.sum() > 3 and (np.abs(np.diff(joined))[carries] < 0.5).mean() > 0.9)
    # With trailing zeros dropped, the digits after the comma jump about when read alone.
    return bool(np.diff(joined).std() * rest.std() < 0.9 * np.diff(rest).std() * joined.std())


def parse_number(cell: str) -> float | None:
    """The number in `cell`, with a decimal point or comma; None if it holds something else."""
    cell = cell.replace("−", "-")
    return float(cell.replace(",", ".")) if len(cell) < 64 and _NUMBER.fullmatch(cell) else None


def may_group_thousands(cell: str) -> bool:
    """Whether the comma or point could as well group thousands as mark decimals."""
    return bool(_GROUPED.fullmatch(cell))


def column_key(name: str) -> str:
    """A column's name without case and punctuation: `Glucose (mg/dL)` is `glucose_mg_dl`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def _reader(lines: Iterable[str], separator: str | None) -> Any:
    bare = (line.strip(" ") for line in lines)
    return csv.reader(bare, delimiter=separator or " ", skipinitialspace=True)


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _sheet_rows(path: Path) -> list[Row]:
    import openpyxl

    check_archive(path, MAX_FILE_BYTES)
    sheets = []
    try:
        with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
            for sheet in book.worksheets:
                texts = (
                    ["" if cell is None else str(cell) for cell in row] for row in sheet.values
                )
                rows = (Row(number, _trimmed(cells)) for number, cells in enumerate(texts, 1))
                sheets.append([row for row in rows if row.cells])
    except Exception as error:  # a damaged workbook can fail anywhere in the library
        raise InputError(f"{path} is not a readable workbook: {error}") from error
    sheets.sort(key=len)
    if len(sheets) > 1 and len(sheets[-2]) > len(sheets[-1]) / 10:
        raise InputError(f"{path} has data on several sheets; save the one to read by itself.")
    return sheets[-1] if sheets else []
