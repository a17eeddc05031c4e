"""The text that ADInstruments' LabChart exports, under lines such as `Interval=  0.001 s`."""

import re
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.recordings.formats.head import Head
from tinyglu.recordings.formats.text_table import parse_text_table, without_first_lines
from tinyglu.recordings.preamble import stated_rates_hz
from tinyglu.recordings.stamps import day_moment
from tinyglu.recordings.table import Table, with_distinct_names
from tinyglu.recordings.text import numbered_lines, parse_number, read_text

_SETTING = re.compile(r"[A-Za-z]+=(\t|$)")
_MOST_SETTINGS = 30


def _settings(lines: list[str]) -> dict[str, list[str]]:
    rows = (line.rstrip().split("\t") for line in takewhile(_SETTING.match, lines[:_MOST_SETTINGS]))
    return {key: cells for key, *cells in rows}


def recognises(head: Head) -> bool:
    return {"Interval=", "ChannelTitle="} <= _settings(head.lines).keys()


def read(path: Path) -> Table:
    content = read_text(path)
    lines = list(numbered_lines(content[: 2**17], with_comments=True))
    settings = _settings([line for _, line in lines])
    if not (rows := [(n, line) for n, line in lines if not _SETTING.match(line)]):
        return Table({})
    body = without_first_lines(content, rows[0][0] - 1)
    if "\nInterval=" in body:
        raise InputError(f"{path} holds several blocks. Export the one to read by itself.")
    titles = settings.get("ChannelTitle=", [])
    # The time and the date are optional, and a comment may follow the values.
    lead = max(0, len(rows[0][1].split("#")[0].rstrip().split("\t")) - len(titles))
    names = with_distinct_names([*["date"] * (lead - 1), *["time"][:lead], *titles])
    table = parse_text_table(body, str(path), names)
    rates_hz = stated_rates_hz(["interval " + " ".join(settings.get("Interval=", []))])
    if not rates_hz:
        return table
    columns = {name: x for name, x in table.columns.items() if name not in names[:lead]}
    start = day_moment(parse_number(next(iter(settings.get("ExcelDateTime=", [])), "")) or 0)
    return replace(
        table,
        columns=columns,
        stamps=(),
        rates_hz=dict.fromkeys(columns, rates_hz[0]),
        starts=dict.fromkeys(columns, start) if start else {},
    )
