"""CSV for spreadsheets, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from tinyglu.base.writing import write_atomically

# Also after a semicolon, where a spreadsheet of another locale starts a new cell.
_CELL_START = r"""((?:^|;)[ "]*)"""


def as_text(note: str) -> str:
    """On one line, with an apostrophe wherever a spreadsheet would start a formula."""
    line = "".join(char if char.isprintable() else " " for char in note).strip()
    return re.sub(_CELL_START + r"(?=['=+@-])", r"\1'", line)


def as_typed(cell: str) -> str:
    return re.sub(_CELL_START + r"'(?=['=+@-])", r"\1", cell)


def sheet(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    safe = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([header, *safe])
    return text.getvalue().encode()


def write_sheet(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_atomically(path, sheet(header, rows))


def is_sheet(header: Sequence[str], content: bytes) -> bool:
    """Whether it has this very header, and nobody has added a cell or a line of notes."""
    if not content.startswith(sheet(header, ())):
        return False
    try:
        rows = csv.reader(io.StringIO(content.decode()))
        return all(len(row) == len(header) for row in rows)
    except (csv.Error, UnicodeDecodeError):
        return False
