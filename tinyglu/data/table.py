"""Named columns of numbers, from a text, MATLAB or NumPy file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.arrays import Floats
from tinyglu.data.text import (
    MAX_FILE_BYTES,
    Row,
    commas_may_group_thousands,
    parse_number,
    read_rows,
)
from tinyglu.errors import InputError
from tinyglu.files import check_size

_MISSING = {"", "nan", "na", "n/a", "null"}


@dataclass(frozen=True)
class Table:
    columns: dict[str, Floats]
    """By name, or by position from "1" where the file has no header. NaN marks a gap."""
    notes: tuple[str, ...] = ()


def read_table(path: Path) -> Table:
    if not path.is_file():
        what = "is a folder, not a recording" if path.is_dir() else "does not exist"
        raise InputError(f"{path} {what}.")
    suffix = path.suffix.lower()
    if suffix == ".mat":
        table = Table(dict(_vectors("", read_mat(path))))
    elif suffix == ".npy":
        table = Table(dict(_vectors("", read_npy(path))))
    else:
        table = _read_text(path)
    if not table.columns:
        raise InputError(f"{path} holds no column of numbers. Recordings are text, .mat or .npy.")
    return table


def read_mat(path: Path) -> dict[str, Any]:
    """A MATLAB file's variables. SciPy's own reader cannot open the tables that MUST uses."""
    import matio

    try:
        return dict(matio.load_from_mat(str(path)))
    except Exception as error:  # a damaged file can fail anywhere in the library
        raise InputError(f"{path} is not a readable MATLAB file: {error}") from error


def read_npy(path: Path) -> NDArray[Any]:
    check_size(path, MAX_FILE_BYTES)
    try:
        # Mapped, so that a header that promises too much cannot claim the memory.
        return np.lib.format.open_memmap(path, "r")
    except Exception as error:  # NumPy raises many kinds for a damaged header
        raise InputError(f"{path} is not a NumPy array of numbers: {error}") from error


def _vectors(name: str, value: Any) -> Iterator[tuple[str, Floats]]:
    """Every numeric vector inside `value`: variables, struct fields and matrix columns."""
    if hasattr(value, "items"):
        for key, item in value.items():
            yield from _vectors(str(key), item)
        return
    array = np.squeeze(np.asarray(value))
    if array.dtype.names and array.size == 1:
        yield from _vectors(name, dict(zip(array.dtype.names, array.item(), strict=True)))
    elif array.dtype.kind in "iuf" and array.ndim == 1:
        yield name or "1", array.astype(np.float64)
    elif array.dtype.kind in "iuf" and array.ndim == 2:
        for index, column in enumerate(array.T if len(array) > len(array.T) else array, 1):
            yield f"{name}_{index}" if name else str(index), column.astype(np.float64)


def _read_text(path: Path) -> Table:
    rows = read_rows(path)
    kinds = [_numeric_cells(row) for row in rows[:200]]
    usual = Counter(kind for kind in kinds if any(kind)).most_common(1)
    if not usual:
        return Table({})
    numeric = usual[0][0]
    first = kinds.index(numeric)
    header = next(
        (i for i in reversed(range(first)) if len(kinds[i]) >= len(numeric) and kinds[i] != numeric
         and not all(kinds[i][j] for j, is_number in enumerate(numeric) if is_number)
         and not _has_gap(rows[i])),
        None,
    )  # fmt: skip
    names = [str(position + 1) for position in range(len(numeric))]
    if header is not None:
        names = [name or number for name, number in zip(rows[header].cells, names, strict=False)]
    if len(set(names)) < len(names):
        raise InputError(f"{path} names two columns alike: {', '.join(names)}. Rename one.")

    body, notes = rows[first:], []
    if skipped := first - (header is not None):
        notes.append(f"skipped {skipped} line(s) before line {rows[first].line}")
    if _numeric_cells(body[-1]) != numeric:
        notes.append(f"skipped the last line, {body.pop().line}, which is not like the others")
    for row in body:
        if len(row.cells) > len(numeric):
            raise InputError(
                f"{path}, line {row.line}, has {len(row.cells)} cells where most lines have "
                f"{len(numeric)}. Mend or remove that line."
            )
    columns = {
        name: _column(path, name, body, position)
        for position, name in enumerate(names)
        if numeric[position]
    }
    return Table(columns, tuple(notes))


def _numeric_cells(row: Row) -> tuple[bool, ...]:
    return tuple(parse_number(cell) is not None for cell in row.cells)


def _has_gap(row: Row) -> bool:
    """Whether this is a row of data with a missing value, and so no header."""
    return all(c.lower() in _MISSING or parse_number(c) is not None for c in row.cells)


def _column(path: Path, name: str, rows: list[Row], position: int) -> Floats:
    cells = [row.cells[position] if position < len(row.cells) else "" for row in rows]
    if commas_may_group_thousands(cells) and not all("," in cell for cell in cells):
        raise InputError(
            f"{path}, column {name}: a comma as in {next(c for c in cells if ',' in c)} may mark "
            "decimals or thousands. Save the file without thousands separators."
        )
    values = np.full(len(cells), np.nan)
    for index, cell in enumerate(cells):
        if (number := parse_number(cell)) is not None:
            values[index] = number
        elif cell.lower() not in _MISSING:
            raise InputError(
                f"{path}, line {rows[index].line}: {cell[:40]!r} in column {name} is not a "
                "number. Mend or remove that line."
            )
    return values
