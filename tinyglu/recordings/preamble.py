"""What the comments and titles above a table say of its rate and its start."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import pairwise

import numpy as np

from tinyglu.recordings import names
from tinyglu.recordings.stamps import parse_moment, unix_moment
from tinyglu.recordings.table import Table

_NUMBER = r"(?P<number>\d{1,7}(?:[.,]\d{1,20})?(?:e[+-]?\d\d?)?)(?![\w.]*\dx|\d)"
_IS = r"[\s\"':=,;|]{0,12}(?:(?:is|of|at|to|set to) )?"
_HZ = r"(?P<unit>k?hz|k?sps|samples?(?:/| per )s(?:ec(?:ond)?)?)\b"
_SECONDS = r"(?P<unit>[mµu]?s(?:ec(?:ond)?s?)?|milliseconds?)\b"
_SAMPLING = r"(?<![a-z])(?:sampl(?:e|ing)|acquisition|frame|data)[ _-]?"
_RATE = rf"(?:{_SAMPLING}(?:rate|freq(?:uency)?)|(?<![a-z])(?:fs|sfreq|srate|odr|fps|abtastrate))"
_RATES = [
    rf"{_RATE}[ _]?[(\[]?(?:in )?{_HZ}[)\]]?{_IS}{_NUMBER}",
    rf"{_RATE}{_IS}{_NUMBER} ?(?:{_HZ}|(?![a-z%]| [a-z]{{1,3}}\b))",
    rf"^\W*(?:ppg )?(?:rate|freq(?:uency)?)[ _]?[(\[]?{_HZ}[)\]]?{_IS}{_NUMBER}",
    rf"(?:^\W*(?:ppg )?(?:rate|freq(?:uency)?)?|sampled|sampling|recorded|@){_IS}{_NUMBER} ?{_HZ}",
    rf"{_NUMBER} ?(?P<unit>sps|samples(?:/| per )s(?:ec(?:ond)?)?)\b",
]
_PERIOD = rf"(?:{_SAMPLING}(?:interval|period)|^\W*(?:interval|dt))"
_PERIODS = [
    rf"{_PERIOD}[ _]?[(\[]?{_SECONDS}[)\]]?{_IS}{_NUMBER}",
    rf"{_PERIOD}{_IS}{_NUMBER} ?{_SECONDS}",
    rf"{_NUMBER} ?{_SECONDS}(?:/| per )sample",
]
_AVERAGED = re.compile(r"(?:averag|avg|decimat)[a-z]*\W{0,5}(?!1\b)\d")
_FILTER = re.compile(r"filter|pass|notch|cut|[lhb]pf?\b|mains|line")
_BARE_HZ = re.compile(r"(?<![\d.-])(\d{2,4}(?:\.\d+)?) ?hz")
_OTHER_HZ = re.compile(r"pwm|clock|i2c|spi|modul|carrier|flicker|band|hum|display|refresh|led")
_START = re.compile(
    r"(?:start(?:ed|[ _]?(?:date)?time)?|date(?:time)?|recorded|recording on)(?: at| on)?"
    r"[\s\"':=,;]{1,8}(\d[\d\-/.:+TZ ]{8,40})",
    re.IGNORECASE,
)


def settings_in(rows: list[list[str]]) -> Iterator[str]:
    """Those whose names fill one row and whose values the next, each as `name: value`."""
    for keys, values in pairwise(rows):
        if len(keys) == len(values) > 1 and not any(key[:1].isdecimal() for key in keys):
            yield from (f"{key}: {value}" for key, value in zip(keys, values, strict=True))


def stated_rates_hz(lines: Iterable[str]) -> tuple[float, ...]:
    """Several if it gives several, or if the sensor may have averaged the samples since."""
    lines = [line[:2000].casefold().replace("μ", "µ") for line in lines]
    rates = list(dict.fromkeys(rate for line in lines for rate in _rates_in(line)))
    rates = rates or list(dict.fromkeys(rate for line in lines for rate in _mentioned_in(line)))
    averaged = (
        re.match(r"\d{1,3}", line[x.end() - 1 :])
        for line in lines
        for x in _AVERAGED.finditer(line)
    )
    factors = [int(found[0]) for found in averaged if found and int(found[0]) > 1]
    return (*rates, *(rates[0] / factor for factor in factors[:1] if rates))


def _rates_in(line: str) -> Iterator[float]:
    for pattern in (*_RATES, *_PERIODS):
        for found in re.finditer(pattern, line):
            subject = re.split(r"[,;{]", line[: found.start()])[-1]
            number, unit = float(found["number"].replace(",", ".")), found["unit"] or ""
            if names.is_other_quantity(subject) or _FILTER.search(subject) or not number:
                continue
            if pattern in _PERIODS:
                yield float(f"{1 / number / {'m': 1e-3, 's': 1}.get(unit[0], 1e-6):.9g}")
            else:
                yield number * (1000 if unit.startswith("k") else 1)


def _mentioned_in(line: str) -> Iterator[float]:
    """As in the title `Finger PPG, 50 Hz`."""
    is_about_pulse = names.is_optical(line) and not names.is_other_quantity(line)
    if is_about_pulse and not _FILTER.search(line) and not _OTHER_HZ.search(line):
        yield from map(float, _BARE_HZ.findall(line))


def rate_in_column(table: Table) -> float | None:
    """Some programs repeat it in every row."""
    for name, values in table.columns.items():
        is_named = re.fullmatch(rf"{_RATE}(?: hz)?|rate hz", " ".join(names.words(name)))
        if is_named and len(known := np.unique(values[values > 0])) == 1:
            return float(known[0])
    return None


def rate_in_name(name: str) -> float | None:
    """As in `ppg_100Hz`."""
    found = _BARE_HZ.search(name.casefold())
    return float(found[1]) if found and not _FILTER.search(" ".join(names.words(name))) else None


def stated_start(lines: Iterable[str]) -> datetime | None:
    for line in lines:
        for found in _START.finditer(line[:2000]):
            if (cell := found[1].strip()).replace(".", "", 1).isdecimal():
                moment = unix_moment(float(cell)) or unix_moment(float(cell) / 1000)
            else:
                moment = parse_moment(cell)
            if moment:
                return moment
    return None
