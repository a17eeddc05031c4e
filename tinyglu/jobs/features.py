"""`tinyglu features`: writes each beat's landmarks as a table, and plots them."""

from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.base.paths import is_stream
from tinyglu.base.sheets import sheet
from tinyglu.datasets.members import FEATURES
from tinyglu.evaluation import kinds, plots
from tinyglu.evaluation.beat_table import HEADER, LANDMARKS, beat_table
from tinyglu.jobs.guard import guard
from tinyglu.recordings.reader import read_pulse


def features(
    source: Path,
    out: Path | None,
    plot: Path | None,
    rate_hz: float | None,
    columns: str | None,
    keep_motion: bool,
) -> dict[str, Any]:
    default = Path(f"{source.stem}{FEATURES}.csv")
    out = out or default
    plot = plot or (out if out.suffix and not is_stream(out) else default).with_suffix(".png")
    if (kind := plot.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"--plot must end in .png, .svg or .pdf, which {plot} does not.")
    if out.suffix.lower() != ".csv" and not is_stream(out):
        raise InputError(f"--out must end in .csv, which {out} does not.")
    outputs = guard(source)
    outputs.check_file(out, "--out", kinds.BEATS)
    outputs.check_file(plot, "--plot", kinds.PLOT)
    recording = read_pulse(source, rate_hz, columns, not keep_motion)
    table = beat_table(recording)
    with plots.style():
        figure = plots.landmarks(table.times_s, table.curve, table.plotted, LANDMARKS)
        outputs.write(plot, plots.picture(figure, kind))
    outputs.write(out, sheet(HEADER, [list(row.values()) for row in table.rows]))
    rates_bpm = [row["heart_rate_bpm"] for row in table.measured]
    return {
        "table": str(out),
        "plot": str(plot),
        "beats": len(table.rows),
        "measured": len(table.measured),
        "reason": table.reason,
        "heart_rate_bpm": float(np.median(rates_bpm)) if rates_bpm else None,
        "notes": list(recording.notes),
        "rows": table.rows,
        "kept": outputs.kept,
    }
