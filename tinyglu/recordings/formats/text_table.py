"""Finds the columns of numbers in a text file or workbook, among titles and stray lines."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain, islice
from pathlib import Path

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.recordings import text
from tinyglu.recordings.formats import headers
from tinyglu.recordings.formats.headers import LOGGED, MISSING, Header
from tinyglu.recordings.names import is_other_wave, is_surely_time
from tinyglu.recordings.preamble import settings_in, stated_rates_hz, stated_start
from tinyglu.recordings.stamps import pairs_in, parse_moment, parse_stamp, split_prefix
from tinyglu.recordings.table import MAX_COLUMNS, Table
from tinyglu.recordings.text import Row, parse_number

_SNIFFED = 200
_MAX_LINE_MARKS = 1000
_MOST_CUT_LINES = 20
_COMMENT = re.compile(r"\s*(#+|//)\s*")
_WRAPPING = re.compile(r"^\s*[(\[](?=[-\d.,\s]*[)\]],?\s*$)|(?<=\d)[)\]],?\s*$|\bb'|(?:\\[rn])*'")
"""What Python prints round a tuple, a list or bytes, and the quotes of WFDB's programs."""
Parsers = Mapping[int, Callable[[str], float | None]]
Kinds = tuple[str, ...]
"""For each cell: "number", "stamp" or "text"."""


@dataclass(frozen=True)
class _Form:
    """How the lines were cut into cells, and what was said about them."""

    names: list[str] | None = None
    is_logged: bool = False
    is_spaced: bool = False
    comments: tuple[Row, ...] = ()
    """Those at the file's start, each as its text and then its cells."""
    footer: tuple[str, ...] = ()
    """The comments at its end."""


def read_text_table(path: Path) -> Table:
    return parse_text_table(text.read_text(path), str(path))


def table_of_rows(rows: list[Row], source: str) -> Table:
    """Of a workbook's sheet."""
    return _table(source, rows, len(rows), rows[len(rows) // 2 :][:_SNIFFED], _Form())


def without_first_lines(content: str, count: int) -> str:
    """Blank lines stand in for them, so that messages count lines as the file does."""
    start = 0
    for _ in range(count):
        start = content.find("\n", start) + 1 or len(content)
    return "\n" * count + content[start:]


def parse_text_table(content: str, source: str, names: list[str] | None = None) -> Table:
    """`names` stand in for a header."""
    text.check_line_lengths(content, source)
    # The middle of a file is free of titles and boot messages.
    start = content.find("\n", len(content) // 2) + 1 if len(content) > 20_000 else 0
    sample = [line for _, line in text.numbered_lines(content[start : start + 20_000])]
    sample = sample[len(sample) // 2 :][:_SNIFFED] if start == 0 else sample[:-1][:_SNIFFED]
    is_logged = 2 * sum(split_prefix(line)[0] is not None for line in sample) > len(sample)
    rests = [split_prefix(line)[1] for line in sample] if is_logged else sample
    is_wrapped = 2 * sum(bool(_WRAPPING.search(rest)) for rest in rests) > len(rests)
    keys, count = (Counter(tuple(pairs_in(rest)) for rest in rests).most_common(1) or [((), 0)])[0]
    keys = keys if 2 * count > len(rests) else ()
    separator = text.sniff_separator(rests) if is_wrapped else _separator(content, rests, is_logged)

    def cells(line: str) -> list[str]:
        stamp, rest = split_prefix(line) if is_logged else (None, line)
        if keys:
            found = pairs_in(rest)
            values = [found[key] for key in keys] if found.keys() >= set(keys) else [f"({rest})"]
        else:
            values = text.split(_WRAPPING.sub("", rest) if is_wrapped else rest, separator)
        return [stamp or "", *values] if is_logged and values else values

    lines = (
        Row(number, found)
        for number, line in text.numbered_lines(content)
        if (found := cells(line))
    )
    comments = tuple(
        Row(number, [line[mark.end() :], *text.split(line[mark.end() :], separator)])
        for number, line in islice(text.numbered_lines(content, True), _SNIFFED)
        if (mark := _COMMENT.match(line)) and len(line) < 10_000
    )
    footer = tuple(filter(_COMMENT.match, content[-2000:].split("\n")[1:]))
    names = [*[LOGGED] * is_logged, *keys] if keys else names
    form = _Form(names, is_logged, separator is None, comments, footer)
    return _table(source, lines, content.count("\n"), [Row(0, cells(x)) for x in sample], form)


def _separator(content: str, sample: list[str], is_logged: bool) -> str | None:
    if text.sniff_separator(sample) != ",":
        return text.sniff_separator(sample)
    # Lines such as `1,983` hold one number or two.
    if is_logged:
        content = "\n".join(split_prefix(line)[1] for line in content[: 2**20].split("\n"))
    if text.has_one_decimal_column(content):
        return None
    if text.has_two_whole_columns(sample) or is_logged:
        return ","
    return text.sniff_separator(sample, _line_above_numbers(content))


def _line_above_numbers(content: str) -> str:
    above = ""
    for _, line in islice(text.numbered_lines(content), _SNIFFED):
        if parse_number(line.split()[0]) is not None:
            break
        above = line
    return above


def _kinds(cells: list[str]) -> Kinds:
    return tuple(
        "number"
        if parse_number(cell) is not None
        else "text"
        if parse_stamp(cell) is None
        else "stamp"
        for cell in cells[: MAX_COLUMNS + 1]
    )


@dataclass(frozen=True)
class _Start:
    """What stands above the samples."""

    above: list[Row]
    """The first of those lines, and the last."""
    count: int
    rows: Iterator[Row]
    """From the first row of samples on."""


def _find_start(rows: Iterator[Row], parsers: Parsers, width: int, is_spaced: bool) -> _Start:
    above: list[Row] = []
    count = 0
    partial: list[Row] = []
    for row in rows:
        values = _values(row.cells, parsers, width)
        # Under a header, a row may go on into columns that are empty further down.
        if values is None and above and not is_spaced:
            header = headers.find_header(above, parsers, False)
            values = _values(row.cells, parsers, len(header.row.cells)) if header else None
        # One row that lacks a value may be a cut line. In many, a column such as heart rate starts late.
        is_partial = values is not None and 0 < sum(map(math.isnan, values)) < len(values)
        partial = [*partial, row] if is_partial else []
        if len(partial) > _MOST_CUT_LINES:
            above = [other for other in above if other.line < partial[0].line]
            return _Start(above, count - _MOST_CUT_LINES, chain(partial, rows))
        if values is None or any(map(math.isnan, values)):
            above[_SNIFFED:] = [*above[_SNIFFED:][-2:], row]
            count += 1
            continue
        first = [row, *islice(rows, 20)]
        # Rows of settings may be numbers too. Then the header comes after them.
        known = [other.cells for other in above[-3:]]
        later = (
            at
            for at, other in enumerate(first)
            if not is_spaced and len(other.cells) >= width and other.cells not in known
            if headers.names_a_table(other.cells)
        )
        if (at := next(later, None)) is None:
            return _Start(above, count, chain(first, rows))
        above, count = [*above, *first[: at + 1]], count + at + 1
        rest = first[at + 1 :]
        while rest and _values(rest[0].cells, parsers, len(first[at].cells)) is None:
            above, count = [*above, rest.pop(0)], count + 1
        return _Start(above, count, chain(rest, rows))
    return _Start(above, count, iter(()))


def _commented_header(form: _Form, first_line: int, width: int) -> Header | None:
    """NumPy, for one, writes the header as a comment."""
    for line, (_, *cells) in [row for row in form.comments if row.line < first_line][-1:]:
        if len(cells) == width and not form.is_logged and headers.names_a_table(cells):
            return Header(Row(line, cells))
    return None


def _table(
    source: str, rows: Iterable[Row], row_count: int, sample: list[Row], form: _Form
) -> Table:
    shapes = Counter(kinds for row in sample if "number" in (kinds := _kinds(row.cells)))
    if not shapes:
        return Table({})
    # An optional last cell, such as a remark, does not make a row another kind.
    kinds = max(shapes, key=lambda shape: (shapes[shape], shape.count("number")))
    if len(kinds) > MAX_COLUMNS:
        raise InputError(f"{source} has over {MAX_COLUMNS} columns, which is the limit.")
    parsers = {
        i: parse_number if kind == "number" else parse_stamp
        for i, kind in enumerate(kinds)
        if kind != "text"
    }
    text.check_count(source, row_count * len(parsers), text.MAX_VALUES, "values")
    start = _find_start(iter(rows), parsers, len(kinds), form.is_spaced)
    if not (first := list(islice(start.rows, _SNIFFED))):
        return Table({})
    in_file = None if form.names else headers.find_header(start.above, parsers, form.is_spaced)
    header = in_file or _commented_header(form, first[0].line, len(kinds))
    width = max(len(kinds), len(header.row.cells) if header else 0)
    sparse = _sparse_columns(header, first, parsers) if not (form.is_spaced or form.names) else []
    text.check_count(source, row_count * len([*parsers, *sparse]), text.MAX_VALUES, "values")
    names = headers.column_names(
        header, max([len(kinds), *(x + 1 for x in sparse)]), form.is_logged
    )
    if form.names:
        names = [*form.names, *names[len(form.names) :]]
    sparse = [position for position in sparse if _may_add(names, position)]
    names = headers.told_apart(source, names, [*parsers, *sparse])

    body = _Body(parsers, sparse, width)
    for row in chain(first, start.rows):
        body.add(row)
    if not body.count:
        return Table({})
    if body.skipped_count > 30 + body.count // 50 or start.count > max(_SNIFFED, body.count):
        odd = body.first_skipped or start.above[0]
        raise InputError(
            f"{source}, line {odd.line} ({' '.join(odd.cells)[:40]!r}), and "
            f"{(body.skipped_count or start.count) - 1} more lines are not like the rest. Mend or remove them."
        )
    body.refuse_thousands(source, names)
    _refuse_interleaving(source, sample, names)

    own = [in_file.row.cells, in_file.units] if in_file else []
    titles = [row for row in start.above if not any(row.cells is cells for cells in own)]
    stray = [row.line for row in (*titles, body.first_skipped) if row]
    stray_count = start.count - len(start.above) + len(titles) + body.skipped_count
    notes = [f"skipped {stray_count} line(s) without samples, from line {x}" for x in stray[:1]]
    wordy = [names[i] for i, kind in enumerate(kinds) if kind == "text" and i not in sparse]
    if wordy:
        notes.append(f"ignored column {', '.join(wordy)[:80]}, which does not hold plain numbers")
    stamps = [position for position, kind in enumerate(kinds) if kind == "stamp"]
    table = Table(
        {names[i]: np.frombuffer(body.columns[i]) for i in sorted(body.columns)},
        tuple(notes),
        tuple(names[position] for position in stamps),
        form.is_logged,
        units=dict(zip(names, header.units, strict=False)) if header else {},
        ignored=tuple(wordy),
        starts={names[i]: moment for i in stamps if (moment := _moment(first[0].cells, i))},
        lines=tuple(body.lines),
    )
    said = [row.cells[0] for row in form.comments]
    joint = " " if form.is_spaced else ", "
    said += [joint.join(row.cells[form.is_logged :]) for row in start.above]
    said += settings_in([row.cells for row in titles])
    return replace(
        table, stated_hz=stated_rates_hz([*said, *form.footer]), stated_start=stated_start(said)
    )


def _sparse_columns(header: Header | None, first: list[Row], parsers: Parsers) -> list[int]:
    """Those that the header names, and that most rows leave empty: a short or a slow channel."""
    return [
        position
        for position, name in enumerate(header.row.cells[:MAX_COLUMNS] if header else ())
        if name and position not in parsers
        if (cells := [x for row in first for x in row.cells[position:][:1] if x])
        if all(parse_number(cell) is not None or cell.lower() in MISSING for cell in cells)
        if any(parse_number(cell) is not None for cell in cells)
    ]


def _may_add(names: list[str], position: int) -> bool:
    """A name that is used twice is no fault in a column that could as well be left out."""
    return names.count(names[position]) == 1 or is_surely_time(names[position])


def _moment(cells: list[str], position: int) -> datetime | None:
    """The date may have a column of its own."""
    stamp = cells[position] if position < len(cells) else ""
    dated = (parse_moment(f"{cell} {stamp}") for cell in cells[:20])
    return parse_moment(stamp) or next(filter(None, dated), None)


class _Body:
    """The rows of samples, gathered into columns."""

    def __init__(self, parsers: Parsers, sparse: list[int], width: int) -> None:
        self._parsers, self._sparse, self._width = parsers, sparse, width
        self.columns = {position: array("d") for position in (*parsers, *sparse)}
        self._grouped: Counter[int] = Counter()
        self._with_decimals: set[int] = set()
        self.count = self.skipped_count = 0
        self.first_skipped: Row | None = None
        self.lines: list[tuple[int, int]] = []
        self._next_line = -1

    def add(self, row: Row) -> None:
        cells = row.cells
        if (values := _values(cells, self._parsers, self._width)) is None:
            self.first_skipped = self.first_skipped or row
            self.skipped_count += 1
            return
        for position in self._sparse:
            value = parse_number(cells[position]) if position < len(cells) else None
            values.append(math.nan if value is None else value)
        if row.line != self._next_line and len(self.lines) <= _MAX_LINE_MARKS:
            self.lines.append((self.count, row.line if len(self.lines) < _MAX_LINE_MARKS else 0))
        self._next_line, self.count = row.line + 1, self.count + 1
        for (position, column), value in zip(self.columns.items(), values, strict=True):
            column.append(value)
            if position not in self._with_decimals and position < len(cells):
                if text.may_group_thousands(cell := cells[position]):
                    self._grouped[position] += 1
                elif "," in cell or "." in cell:
                    self._with_decimals.add(position)

    def refuse_thousands(self, source: str, names: list[str]) -> None:
        for position in self._parsers.keys() - self._with_decimals:
            if 0 < self._grouped[position] < np.isfinite(self.columns[position]).sum():
                raise InputError(
                    f"{source}, column {names[position]}: its commas or points may mark decimals or "
                    "thousands. Save the file without thousands separators."
                )


def _refuse_interleaving(source: str, sample: list[Row], names: list[str]) -> None:
    """A column that cycles through a few values names the channel of each row."""
    for position, name in enumerate(names if len(names) > 1 else []):
        cells = [row.cells[position] for row in sample if position < len(row.cells)]
        period = len(set(cells))
        is_cycle = 2 <= period <= 4 and len(cells) > 40 and cells[period:] == cells[:-period]
        if is_cycle and "" not in cells and not is_other_wave(name):
            raise InputError(
                f"{source} interleaves {period} channels, which column {name} tells apart. Give each "
                "channel a column or a file of its own."
            )


def _values(cells: list[str], parsers: Parsers, width: int) -> list[float] | None:
    """The row's values, with NaN for those left out; None if it is not a row of samples."""
    if any(parse_number(cell) is not None for cell in cells[width:]):
        return None
    values = []
    for position, parse in parsers.items():
        cell = cells[position] if position < len(cells) else ""
        if (value := parse(cell)) is None and cell.lower() not in MISSING:
            return None
        values.append(math.nan if value is None else value)
    return values
