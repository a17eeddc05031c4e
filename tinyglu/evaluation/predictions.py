"""Each held-out reading's reference and prediction, as a CSV file."""

from pathlib import Path

from tinyglu.base.sheets import write_sheet
from tinyglu.evaluation.scores import Evaluation

HEADER = ("recording", "subject", "reference", "predicted", "constant_guess")


def write_predictions(path: Path, evaluation: Evaluation) -> None:
    numbers = zip(evaluation.reference, evaluation.predicted, evaluation.constant, strict=True)
    rows = [
        (item.name, item.subject, *(round(float(value), 2) for value in values))
        for item, values in zip(evaluation.items, numbers, strict=True)
    ]
    write_sheet(path, HEADER, rows)
