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


def write_sheet(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    safe = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([header, *safe])
    write_atomically(path, text.getvalue().encode())
