"""Shimmer's units. Consensys names a column `DEVICE_SIGNAL_CAL`, over a row of units. ShimmerCapture
gives the device, the signal, RAW or CAL, and the unit a row each."""

import re
from dataclasses import replace
from itertools import islice, zip_longest
from pathlib import Path

from tinyglu.recordings import text
from tinyglu.recordings.formats.head import Head
from tinyglu.recordings.formats.text_table import parse_text_table, without_first_lines
from tinyglu.recordings.table import Table, with_distinct_names

_FORMATS = {"RAW": "_UNCAL", "UNCAL": "_UNCAL", "CAL": "_CAL"}
_LOOKED_AT = 20
_CLOCK = re.compile(r".*Timestamp(Sync)?(_\w+)?_CAL")
# PPG_IBI and PPGtoHR are computed from the wave, which is named for its analog input.
_PULSE = re.compile(r"(.*_)?PPG(_A\d+)?_(UN)?CAL")
_PULSE_INPUT = re.compile(r"(.*_)?Internal_ADC_A13_(UN)?CAL")
_MOTION = re.compile(r"(Accel|Gyro)(?:erometer|scope)?(_[A-Z]+)?_[XYZ]_")


def _capture_header(content: str) -> tuple[list[str], int] | None:
    """The names that Consensys would give, and the header's last line."""
    lines = list(islice(text.numbered_lines(content), _LOOKED_AT))
    for (_, above), (_, line), (last, _) in zip(lines, lines[1:], lines[2:], strict=False):
        if "CAL" in line and len(line) + len(above) < text.MAX_LINE_CHARS:
            separator = text.sniff_separator([line])
            forms = [_FORMATS.get(cell, "") for cell in text.split(line, separator)]
            if 2 * sum(map(bool, forms)) > len(forms) > 1:
                pairs = zip_longest(text.split(above, separator), forms, fillvalue="")
                return [signal.replace(" ", "_") + form for signal, form in pairs], last
    return None


def recognises_capture(head: Head) -> bool:
    return _capture_header("\n".join(head.lines)) is not None


def read_capture(path: Path) -> Table:
    content = text.read_text(path)
    names, last = _capture_header(content) or ([], 0)
    body = without_first_lines(content, last)
    return parse_text_table(body, str(path), with_distinct_names(names) or None)


def recognises(table: Table) -> bool:
    return any(map(_CLOCK.fullmatch, table.columns))


def refine(table: Table, _: str) -> Table:
    clocks = list(filter(_CLOCK.fullmatch, table.columns))
    pulses = list(filter(_PULSE.fullmatch, table.columns))
    pulses = pulses or list(filter(_PULSE_INPUT.fullmatch, table.columns))
    pulses = [name for name in pulses if not name.endswith("UNCAL")] or pulses
    # A file of several devices has a clock for each.
    own = {
        name: clock
        for clock in reversed(clocks)
        for name in table.columns
        if name.startswith(clock[: clock.rindex("Timestamp")]) and name not in clocks
    }
    return replace(
        table,
        signal=pulses[0] if len(pulses) == 1 else None,
        clocks=own,
        sensors={x: found[1] for x in table.columns if (found := _MOTION.search(x))},
        units=dict.fromkeys(clocks, "ms") | table.units,
    )
