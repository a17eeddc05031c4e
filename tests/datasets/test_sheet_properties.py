"""Seeded random sheets: each is read or refused, and a capture changes no row that was there."""

import csv
import random
from contextlib import suppress

from tinyglu.base.errors import InputError
from tinyglu.datasets import folder
from tinyglu.datasets.labels import Labels
from tinyglu.datasets.sheet_editor import SheetEditor

SEEDS = 400
NAMES = (
    "ID|name|patient|filename|path|data|BGL|Glucose (mmol/L)|CGM (mg/dL)|unit|SpO2|fs|rate|time"
    "|timestamp|Date (dd/mm/yyyy)|date|Age|Height (ft)|wt|Gender|sex|notes|comment|#||ward"
)
CELLS = (
    "||||5.5|99|100|97|0|1|-|f|Male|mg/dL|5,5 mmol/L|1e999|-1|Total|08:30|2026-03-01|31/02/2026"
    '|2026-03-01T08:30|1772353800|46082.5|0.csv|a;b|say "x"|# 1|\0|é|' + 300 * "x"
).split("|")
LABELS = Labels(subject="new", glucose_mg_dl=123, height=170, sex="m", time="2026-04-01T09:00")


def random_sheet(rng):
    header = [rng.choice(["file", "File name"]), rng.choice(["subject", "subject_id"])]
    header += [
        rng.choice(["glucose_mg_dl", "bg_mgdl"]),
        *rng.sample(NAMES.split("|"), rng.randint(0, 3)),
    ]
    rows = [[f"{n}.csv", f"p{n}", "99", *rng.choices(CELLS, k=len(header) - 3)] for n in range(2)]
    rows += [rng.choices(CELLS, k=rng.randint(1, 6)) for _ in range(rng.random() < 0.2)]
    order = rng.sample(range(len(header)), len(header))
    return [[row[at] for at in order if at < len(row)] for row in (header, *rows)]


def test_appending_changes_nothing_that_was_read(tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.csv").touch()
    path, opened = tmp_path / "labels.csv", 0
    for seed in range(SEEDS):
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(random_sheet(random.Random(seed)))
        before = None
        with suppress(InputError):
            before = folder.load(tmp_path)
        if before is None or len(before.entries) < 2:
            continue
        editor = SheetEditor(before.sheet)
        editor.append({"file": "2.csv", "rate_hz": "50", "reading_id": "r1"} | LABELS.cells())
        path.write_bytes(editor.content())
        *kept, new = folder.load(tmp_path).entries
        assert tuple(kept) == before.entries, seed
        found = (new.subject, new.glucose_mg_dl, new.rate_hz, new.time)
        assert found == ("new", 123, 50, LABELS.time), seed
        opened += 1
    assert opened > SEEDS / 2
