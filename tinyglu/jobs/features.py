"""`tinyglu features`: writes each beat's landmarks as a table, and plots them."""

from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.errors import InputError
from tinyglu.base.sheets import write_sheet
from tinyglu.base.writing import write_atomically
from tinyglu.evaluation import plots
from tinyglu.evaluation.beat_table import HEADER, LANDMARKS, beat_table
from tinyglu.recordings.reader import read_pulse


def features(
    source: Path,
    out: Path | None,
    plot: Path | None,
    rate_hz: float | None,
    columns: str | None,
    keep_motion: bool,
) -> dict[str, Any]:
    out = out or Path(f"{source.stem}-features.csv")
    recording = read_pulse(source, rate_hz, columns, not keep_motion)
    plot = plot or out.with_suffix(".png")
    if (kind := plot.suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError(f"--plot must end in .png, .svg or .pdf, which {plot} does not.")
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out must end in .csv, which {out} does not.")
    if len({path.resolve() for path in (source, out, plot)}) < 3:
        raise InputError("The recording, --out and --plot must be three different files.")
    table = beat_table(recording)
    with plots.style():
        figure = plots.landmarks(table.times_s, table.curve, table.plotted, LANDMARKS)
        write_atomically(plot, plots.picture(figure, kind))
    write_sheet(out, HEADER, [list(row.values()) for row in table.rows])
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
    }
