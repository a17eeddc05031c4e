"""Rows of cells from text files and workbooks, however they were saved."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, redirect_stdout
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.base.files import check_archive, check_size, decode_text, read_limited
from tinyglu.base.packed import Packed

MAX_FILE_BYTES = 2**30
MAX_VALUES = 2**27
"""In all columns of a file."""
MAX_LINE_CHARS = 100_000
# A table that is kept as rows of strings takes far more memory than its file.
MAX_TABLE_BYTES = 2**25
MAX_ROWS, MAX_CELLS = 2**20, 2**23
MAX_WORKBOOK_BYTES = 2**28
"""Unpacked."""
_WORKBOOK_RATIO, _SMALL_WORKBOOK_BYTES = 50, 2**22
# Long text is handled in blocks that end with a line, so that no step copies all of it.
_BLOCK = re.compile(rf"(?s:.{{1,65536}})[^\r\n]{{0,{MAX_LINE_CHARS}}}(?:\r{{0,2}}\n|\r)?")
_NUMBER = re.compile(r"[+-]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_COMMA_LINE = re.compile(r"^ *(-?\d{1,20}),(\d{1,20}) *$", re.ASCII | re.MULTILINE)
_NOISE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]|[\0\x1a\ufeff\u200b]")
_SNIFFED_LINES = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


@contextmanager
def refusing_damage(path: Path, kind: str) -> Iterator[None]:
    """A damaged file can fail anywhere in a library, with any exception."""
    try:
        with warnings.catch_warnings(), redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{path} is not a readable {kind} file: {error}") from error


def check_count(source: Path | str, count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{source} has over {limit:,} {what}, which is the limit. Cut it into parts."
        )


def read_text(path: Path) -> str:
    """Without NUL bytes and terminal colours, and with \\n for every kind of line end."""
    blocks = _blocks(decode_text(read_limited(path, MAX_FILE_BYTES)))
    return "".join(map(cleaned, blocks))


def cleaned(text: str) -> str:
    return _NOISE.sub("", text).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _blocks(text: str) -> Iterator[str]:
    for found in _BLOCK.finditer(text):
        yield found[0]


def check_line_lengths(text: str, source: Path | str) -> None:
    start = 0
    while len(text) - start > MAX_LINE_CHARS:
        if (end := text.rfind("\n", start, start + MAX_LINE_CHARS + 1)) < 0:
            number = text.count("\n", 0, start) + 1
            raise InputError(
                f"{source}, line {number}, has over {MAX_LINE_CHARS:,} characters; a recording runs "
                "down a column, not along a row."
            )
        start = end + 1


def numbered_lines(text: str, with_comments: bool = False) -> Iterator[tuple[int, str]]:
    """Without blank lines."""
    skipped = ("sep=", '"sep=', *(() if with_comments else ("#", "//")))
    for number, line in enumerate(chain.from_iterable(map(io.StringIO, _blocks(text))), 1):
        if (bare := line.strip()) and not bare.startswith(skipped):
            yield number, line.rstrip("\n")


def read_rows(path: Path, with_comments: bool = False) -> Sequence[Row]:
    """A small table's rows, trimmed, without the blank ones."""
    if path.suffix.lower() == ".xlsx":
        return sheet_rows(path)
    check_size(path, MAX_TABLE_BYTES)
    return Packed(_each_row(read_text(path), path, with_comments))


def rows_in(text: str, path: Path, with_comments: bool = False) -> list[Row]:
    return list(_each_row(text, path, with_comments))


def _each_row(text: str, path: Path, with_comments: bool) -> Iterator[Row]:
    check_line_lengths(text, path)
    check_count(path, text.count("\n"), MAX_ROWS, "rows")
    first = islice(numbered_lines(text, with_comments), _SNIFFED_LINES)
    separator = sniff_separator([line for _, line in first])
    numbers: list[int] = []  # of the lines of the row that is being read

    def lines() -> Iterator[str]:
        for number, line in numbered_lines(text, with_comments):
            numbers.append(number)
            yield line
        if len(numbers) > 1:
            raise InputError(f'{path}, line {numbers[0]}, opens a " that is never closed.')

    try:
        # One reader for all lines, since a quoted cell may span several.
        for cells in _reader(lines(), separator):
            if cells := _trimmed(cells):
                yield Row(numbers[-1], cells)
            numbers.clear()
    except csv.Error as error:
        raise InputError(f"{path} is not a table of text: {error}.") from error


def split(line: str, separator: str | None) -> list[str]:
    if '"' in line:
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


def has_two_whole_columns(lines: list[str]) -> bool:
    """Whether lines such as `5020,2261` are two numbers: a clock and a signal, or two signals."""
    parts = _COMMA_LINE.findall("\n".join(lines))
    if len(parts) < 10 or 2 * len(parts) <= len(lines):
        return False
    first, second = np.array(parts, np.float64).T
    steps = np.diff(first)
    if (steps > 0).mean() > 0.98 or (np.diff(second) > 0).mean() > 0.98:
        return True
    # The digits after a decimal comma jump about, unless the number before it hardly changes.
    is_smooth = np.median(np.abs(np.diff(second))) < 0.1 * np.abs(second).mean()
    return bool(is_smooth and second.max() > 9 and (steps != 0).mean() > 0.25)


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


def sheet_rows(path: Path, is_wanted: Callable[[list[Row]], bool] = bool) -> list[Row]:
    """Of the one sheet with data, among those that are wanted if there are any."""
    import openpyxl

    check_size(path, MAX_WORKBOOK_BYTES)
    # The library builds a tree of all but the rows, many times the size of its XML.
    plausible_bytes = _SMALL_WORKBOOK_BYTES + _WORKBOOK_RATIO * path.stat().st_size
    sheets: list[list[Row]] = []
    cell_count = char_count = 0
    with refusing_damage(path, "Excel"):
        check_archive(path, min(MAX_WORKBOOK_BYTES, plausible_bytes))
        with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as book:
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # or every row is padded to the width that it claims
                sheets.append([])
                for number, row in enumerate(sheet.values, 1):
                    cell_count += len(row) or 1
                    if not row and number <= MAX_ROWS and cell_count <= MAX_CELLS:
                        continue  # the library yields every row of a gap, however long
                    cells = ["" if cell is None else str(cell) for cell in row]
                    char_count += sum(map(len, cells))  # many cells can share one long string
                    check_count(path, number, MAX_ROWS, "rows")
                    check_count(path, cell_count, MAX_CELLS, "cells")
                    check_count(path, char_count, MAX_WORKBOOK_BYTES, "characters")
                    if cells := _trimmed(cells):
                        sheets[-1].append(Row(number, cells))
    sheets = sorted(list(filter(is_wanted, sheets)) or sheets, key=len)
    if len(sheets) > 1 and len(sheets[-2]) > len(sheets[-1]) / 10:
        raise InputError(f"{path} has data on several sheets; save the one to read by itself.")
    return sheets[-1] if sheets else []
