"""The one verdict: `better` means better than every rival that ignores the signal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.evaluation.bootstrap import Bootstrap
from tinyglu.evaluation.metrics import errors
from tinyglu.evaluation.power import detectable_share

LEAST_GROUPS = 5
"""With fewer subjects or blocks, a bootstrap says too little for the verdict `better`."""
KEYS = ("verdict", "verdict_reason", "rivals", "detectable_gain", "power_note")
_FEW_ABOVE_SHARE = 0.1
"""Data that would miss a gain of this share of the rival's RMSE is called too few."""


@dataclass(frozen=True)
class Rival:
    name: str
    """For programs."""
    label: str
    """For a sentence: "no better than ..."."""
    guess: Floats


def judge(
    reference: Floats,
    predicted: Floats,
    rivals: Sequence[Rival],
    bootstrap: Bootstrap,
    unit: str,
    group: str = "subject(s)",
    least_groups: int = LEAST_GROUPS,
) -> dict[str, Any]:
    """The `KEYS` of a summary. `group` names what `bootstrap` draws."""
    is_enough = bootstrap.groups >= least_groups
    rows = [_compare(reference, predicted, rival, bootstrap, is_enough) for rival in rivals]
    is_better = all(row["beaten"] for row in rows)
    best = min(range(len(rows)), key=lambda index: rows[index]["rmse"])
    counted = f"{bootstrap.groups} {group.replace('(s)', '' if bootstrap.groups == 1 else 's')}"
    shortage = None if is_enough else f"only {counted}, and `better` needs {least_groups}"
    share = detectable_share(rivals[best].guess - reference, bootstrap) if is_enough else None
    return {
        "verdict": "better" if is_better else "not_better",
        "verdict_reason": _reason(rows, unit, shortage),
        "rivals": rows,
        "detectable_gain": None if share is None else share * rows[best]["rmse"],
        "power_note": _power_note(share, rows[best]["rmse"], unit, counted, is_better),
    }


def _compare(
    reference: Floats, predicted: Floats, rival: Rival, bootstrap: Bootstrap, is_enough: bool
) -> dict[str, Any]:
    ours, theirs = errors(reference, predicted), errors(reference, rival.guess)
    interval = bootstrap.difference(reference, predicted, rival.guess)
    # A rival is not beaten by the rounding of floats.
    margin = 1e-9 * float(np.abs(reference).max())
    return {
        "name": rival.name,
        "label": rival.label,
        "rmse": theirs["rmse"],
        "mae": theirs["mae"],
        "difference": ours["rmse"] - theirs["rmse"],
        "interval": interval,
        "beaten": interval[1] < -margin and is_enough,
    }


def _reason(rows: Sequence[dict[str, Any]], unit: str, shortage: str | None) -> str:
    """Names the strongest rival that was not beaten, or the closest if all were."""
    standing = [row for row in rows if not row["beaten"]]
    row = min(standing or rows, key=lambda row: row["rmse"])
    low, high = row["interval"]
    figures = (
        f"the model's RMSE is {abs(row['difference']):.2f} {unit} "
        f"{'lower' if row['difference'] < 0 else 'higher'}"
    )
    interval = f"{low:+.2f} to {high:+.2f}"
    if not standing:
        return (
            f"Better than every rival that ignores the signal; the closest is {row['label']}, "
            f"and {figures} ({interval})."
        )
    if shortage:
        return f"Too few to tell, so no better than {row['label']}: {shortage}."
    doubt = f", but the interval of {interval} reaches zero" if row["difference"] < 0 else ""
    return f"No better than {row['label']}: {figures}{doubt or f' ({interval})'}."


def _power_note(share: float | None, rmse: float, unit: str, counted: str, is_better: bool) -> str:
    if share is None:
        return f"With {counted}, not even a perfect model would be called better: too few to tell."
    note = (
        f"With {counted}, the least gain that would usually be detected is "
        f"{share * rmse:.1f} {unit} of RMSE, or {100 * share:.0f} % of the best rival's"
    )
    if is_better or share <= _FEW_ABOVE_SHARE:
        return f"{note}."
    return f"{note}: too few to tell whether there is a smaller one."
