"""How tinyglu knows its own reports, plots and tables, which a later run may replace."""

from functools import partial

from tinyglu.base import seals
from tinyglu.base.outputs import Kind
from tinyglu.base.sheets import is_sheet
from tinyglu.evaluation import beat_table, predictions


def _is_report(content: bytes) -> bool:
    if seals.MARK in content:
        return seals.is_sealed(content)
    # Version 0.1.0 did not seal its reports.
    ending = b"tinyglu 0.1.0, a research tool and not a medical device.</p>\n</footer>\n</html>"
    return content.startswith(b"<!doctype html>") and content.endswith(ending)


REPORT = Kind(_is_report, is_sealed=True)
PLOT = Kind(seals.is_sealed, is_sealed=True)
PREDICTIONS = Kind(partial(is_sheet, predictions.HEADER))
BEATS = Kind(partial(is_sheet, beat_table.HEADER))
