"""Each held-out reading's reference and prediction, as a CSV file."""

from pathlib import Path

from tinyglu.base.sheets import write_sheet
from tinyglu.base.writing import set_aside
from tinyglu.evaluation.scores import Evaluation

_HEADER = ("recording", "subject", "reference", "predicted", "constant_guess")


def write_predictions(path: Path, evaluation: Evaluation, is_named: bool = True) -> None:
    """A file of the user's is replaced only if they named the path."""
    if (
        not is_named
        and path.is_file()
        and not path.read_bytes().startswith(",".join(_HEADER).encode())
    ):
        set_aside(path)
    numbers = zip(evaluation.reference, evaluation.predicted, evaluation.constant, strict=True)
    rows = [
        (item.name, item.subject, *(round(float(value), 2) for value in values))
        for item, values in zip(evaluation.items, numbers, strict=True)
    ]
    write_sheet(path, _HEADER, rows)
