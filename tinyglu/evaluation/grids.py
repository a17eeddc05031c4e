"""The Clarke and Parkes error grids and the ISO 15197 limits. Values are in mg/dL."""

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.arrays import Bools, Floats

Line = tuple[tuple[float, float], ...]
"""Vertices as (reference, prediction)."""
ZONES = "ABCDE"

CLARKE_LINES: tuple[Line, ...] = (
    ((0, 70), (175 / 3, 70), (1000 / 3, 400)),
    ((70, 0), (70, 56), (400, 320)),
    ((70, 84), (70, 400)),
    ((0, 180), (70, 180), (290, 400)),
    ((130, 0), (180, 70)),
    ((180, 0), (180, 70), (400, 70)),
    ((240, 70), (240, 180), (400, 180)),
)
# By diabetes type: the edges from A/B outwards, above the diagonal and below it.
PARKES_UPPER: dict[int, tuple[Line, ...]] = {
    1: (
        ((0, 50), (30, 50), (140, 170), (280, 380), (430, 550)),
        ((0, 60), (30, 60), (50, 80), (70, 110), (260, 550)),
        ((0, 100), (25, 100), (50, 125), (80, 215), (125, 550)),
        ((0, 150), (35, 155), (50, 550)),
    ),
    2: (
        ((0, 50), (30, 50), (230, 330), (440, 550)),
        ((0, 60), (30, 60), (280, 550)),
        ((0, 80), (25, 80), (35, 90), (125, 550)),
        ((0, 200), (35, 200), (50, 550)),
    ),
}
PARKES_LOWER: dict[int, tuple[Line, ...]] = {
    1: (
        ((50, 0), (50, 30), (170, 145), (385, 300), (550, 450)),
        ((120, 0), (120, 30), (260, 130), (550, 250)),
        ((250, 0), (250, 40), (550, 150)),
    ),
    2: (
        ((50, 0), (50, 30), (90, 80), (330, 230), (550, 450)),
        ((90, 0), (260, 130), (550, 250)),
        ((250, 0), (250, 40), (410, 110), (550, 160)),
    ),
}
_ON_THE_LINE = 1e-9


def clarke_zones(r: Floats, p: Floats) -> NDArray[np.str_]:
    """For references `r` and predictions `p`. The first rule that matches wins."""
    rules = {
        "E": (r <= 70) & (p >= 180) | (r >= 180) & (p <= 70),
        "A": (5 * np.abs(p - r) <= r + _ON_THE_LINE) | (r < 70) & (p < 70),
        "C": (r >= 130) & (r <= 180) & (5 * p < 7 * (r - 130)) | (r > 70) & (p > r + 110),
        "D": (p >= 70) & (p < 180) & ((r < 70) | (r > 240)),
    }
    return np.select(list(rules.values()), list(rules), "B")


def parkes_zones(r: Floats, p: Floats, diabetes_type: int = 1) -> NDArray[np.str_]:
    """A point on an edge is in the better zone. Past 550 each edge goes straight on."""
    crossed = np.zeros(len(r), np.int64)
    for edge in PARKES_UPPER[diabetes_type]:
        crossed += p > _along(r, edge) + _ON_THE_LINE
    for edge in PARKES_LOWER[diabetes_type]:
        crossed += r > _along(p, tuple((y, x) for x, y in edge)) + _ON_THE_LINE
    return np.array(list(ZONES))[crossed]


def within_iso_15197(r: Floats, p: Floats) -> Bools:
    """Within 15 mg/dL below a reference of 100, and within 15 % from there on."""
    return np.abs(p - r) <= 0.15 * np.maximum(r, 100) + _ON_THE_LINE


def _along(x: Floats, line: Line) -> Floats:
    (x0, y0), (x1, y1) = line[-2:]
    xs, ys = zip(*line, strict=True)
    return np.where(x > x1, y1 + (x - x1) * (y1 - y0) / (x1 - x0), np.interp(x, xs, ys))
