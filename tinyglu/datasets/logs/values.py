"""The glucose cells of a log, and their unit."""

import re
from collections.abc import Sequence
from statistics import median

from tinyglu.base.errors import InputError
from tinyglu.base.packed import Packed
from tinyglu.datasets.column_names import UNITS, Unit, meaning_of, squashed
from tinyglu.datasets.columns import amount
from tinyglu.datasets.dataset import PLAUSIBLE_MG_DL
from tinyglu.datasets.logs.log import HIGH, LOG, LOW, NO_VALUE
from tinyglu.recordings.text import parse_number

MG_DL, MMOL_L, G_L = UNITS["glucose"]
_IN_HEADING = {
    MG_DL: re.compile(r"mg(per)?(dl|100ml)|мгдл|毫克分升"),
    MMOL_L: re.compile(r"mmol(?!mol)|ммоль|毫摩尔"),
}
_WORDS = {
    LOW: re.compile(r"lo|low|niedrig|tief|ba[jsx][oa]?|basso|baixo|faible|laag|lagt?|lavt?|低"),
    HIGH: re.compile(r"hi|high|hoch|alt[oa]|elevee?|haut|hoog|hogt?|høyt?|højt?|高"),
}
_USUAL_MEDIAN = {MG_DL: (45, 600), MMOL_L: (3, 25)}


def unit_in(heading: str) -> Unit | None:
    """In a heading of any language. A rate of change has none."""
    text = squashed(heading[:200])
    if re.search(r"/ ?(min|мин)", heading, re.IGNORECASE):
        return None
    return next((unit for unit, pattern in _IN_HEADING.items() if pattern.search(text)), None)


def unit_by_values(cells: Sequence[str]) -> Unit | None:
    """Nobody's usual glucose is the same number in both units."""
    numbers = [number for cell in cells if (number := amount("glucose", cell)[0])]
    usual = median(numbers) if numbers else 0
    return next((unit for unit, (low, high) in _USUAL_MEDIAN.items() if low <= usual <= high), None)


def unit_of(heading: str, cells: Sequence[str]) -> tuple[Unit, list[str]]:
    """Of a column, and a note if it is a guess."""
    meaning, own = meaning_of(heading), [amount("glucose", cell)[1] for cell in cells]
    stated = unit_in(heading) or (meaning.unit if meaning else None)
    bare = Packed(cell for cell, unit in zip(cells, own, strict=True) if not unit)
    likely = unit_by_values(bare)
    if stated and likely and stated not in (likely, G_L) and len(bare) > 2:
        raise InputError(
            f"{LOG} says {stated.name}, but its values look like {likely.name}; correct its header."
        )
    if stated:
        return stated, []
    if likely:
        return likely, [f"no unit is stated; by their size, the values are in {likely.name}"]
    if any(own) or all(parse_number(cell) is None for cell in cells):
        return next(filter(None, own), MG_DL), []
    raise InputError(f"{LOG} states no unit; add (mg/dL) or (mmol/L) to its glucose column's name.")


def glucose_in(cell: str, unit: Unit) -> tuple[float | None, str]:
    """In mg/dL, or why there is none."""
    number, own = amount("glucose", cell)
    if number is None:
        word = squashed(cell[:20])
        signed = {"<": LOW, ">": HIGH}.get(cell[:1], NO_VALUE)
        return None, next((why for why, words in _WORDS.items() if words.fullmatch(word)), signed)
    mg_dl = round(number * (own or unit).factor, 2)
    return (mg_dl, "") if PLAUSIBLE_MG_DL[0] <= mg_dl <= PLAUSIBLE_MG_DL[1] else (None, NO_VALUE)
