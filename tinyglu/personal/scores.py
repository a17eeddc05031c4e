"""The verdict on one person's model, from guesses that were each made before their label."""

from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats, Int64
from tinyglu.evaluation import metrics, verdict
from tinyglu.evaluation.bootstrap import Bootstrap
from tinyglu.personal.rivals import MOST_SCORED, blocks_of, rivals_in_time, tail_after

FIRST_SITTINGS = 5
"""Only fitted on, never scored."""
LEAST_SITTINGS = FIRST_SITTINGS + verdict.LEAST_GROUPS
_LEAST_BLOCKS = 8
"""With fewer, winning every block is too likely by chance for a test that is repeated."""
KEYS = ("scored", "personal", "general", "running_mean", *verdict.KEYS)


def first_scored(sittings: int) -> int:
    """Fits on the first few readings are wild, and say little of the model that would be adopted."""
    return max(FIRST_SITTINGS, sittings // 3, sittings - MOST_SCORED)


def forward_scores(
    times_s: Floats, values: Floats, sittings: Int64, guesses: Floats, unit: str
) -> dict[str, Any]:
    """`guesses` has the personal and the general model's, for each reading that is scored."""
    count = int(sittings[-1]) + 1
    first = first_scored(count)
    personal, by_general = guesses.T
    rivals = [
        verdict.Rival("general", "the general model", by_general),
        *rivals_in_time(times_s, values, sittings, first),
    ]
    reference = values[sittings >= first]
    least = min(((rival.guess - reference) ** 2 for rival in rivals), key=np.sum)
    blocks = blocks_of(sittings[sittings >= first], (personal - reference) ** 2 - least)
    bootstrap = Bootstrap(blocks, tail_after(count - FIRST_SITTINGS))
    blocks_in_words = "block(s) of readings"
    scores = verdict.judge(
        reference, personal, rivals, bootstrap, unit, blocks_in_words, _LEAST_BLOCKS
    )
    rows = {row["name"]: row for row in scores["rivals"]}
    for rival in rivals:
        if rival.name in KEYS:
            row = rows[rival.name]
            scores[rival.name] = metrics.errors(reference, rival.guess) | {
                "difference_interval": row["interval"],
                "verdict": "better" if row["beaten"] else "not_better",
            }
    return {"scored": len(reference), "personal": metrics.errors(reference, personal), **scores}
