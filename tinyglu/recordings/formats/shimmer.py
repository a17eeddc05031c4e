"""Shimmer's units. Consensys names a column `DEVICE_SIGNAL_CAL`, over a row of units. ShimmerCapture
gives the device, the signal, RAW or CAL, and the unit a row each."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from tinyglu.recordings import text
from tinyglu.recordings.formats.head import Head
from tinyglu.recordings.formats.text_table import parse_text_table, without_first_lines
from tinyglu.recordings.table import Table, with_distinct_names

_FORMATS = re.compile(r"(?:RAW|U?N?CAL)(?P<mark>[\t,;])(?:(?:RAW|U?N?CAL)(?:(?P=mark)|$))+")
_CLOCK = re.compile(r".*Timestamp(Sync)?(_\w+)?_CAL")
# PPG_IBI and PPGtoHR are computed from the wave, which is named for its analog input.
_PULSE = re.compile(r"(.*_)?PPG(_A\d+)?_(UN)?CAL")
_PULSE_INPUT = re.compile(r"(.*_)?Internal_ADC_A13_(UN)?CAL")
_MOTION = re.compile(r"(Accel|Gyro)(?:erometer|scope)?(_[A-Z]+)?_[XYZ]_")


def recognises_capture(head: Head) -> bool:
    return len(head.lines) > 3 and bool(_FORMATS.fullmatch(head.lines[2].strip()))


def read_capture(path: Path) -> Table:
    """With the names that Consensys would give."""
    content = text.read_text(path)
    lines = list(islice(text.numbered_lines(content), 4))
    if len(lines) < 4 or not (found := _FORMATS.fullmatch(lines[2][1].strip())):
        return parse_text_table(content, str(path))
    signals, formats = (line.strip().split(found["mark"]) for _, line in lines[1:3])
    names = [
        f"{signal.strip().replace(' ', '_')}_{form.replace('RAW', 'UNCAL')}"
        for signal, form in zip(signals, filter(None, formats), strict=False)
    ]
    body = without_first_lines(content, lines[3][0])
    return parse_text_table(body, str(path), with_distinct_names(names))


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
