"""What a saved model keeps of its evaluation."""

from collections.abc import Sequence
from typing import Any

from tinyglu.evaluation.acquaintance import Acquaintance
from tinyglu.evaluation.rivals import CONSTANTS
from tinyglu.model.model import RULE, Evidence


def evidence_from(
    judged: dict[str, Any], known: Acquaintance, credits: Sequence[str], details: dict[str, Any]
) -> Evidence:
    """`judged` has the verdict's keys, and `known` says whom the model was trained on."""
    standing = {rival["name"] for rival in judged["rivals"] if not rival["beaten"]}
    rule = {"rule": RULE, "beats_constants": standing.isdisjoint(CONSTANTS)}
    return Evidence(judged["verdict"], tuple(credits), details | rule | known.as_details())
