"""`data label` keeps no object for each reading, whether of the log or of the dataset."""

import gc
import tracemalloc
from datetime import UTC, datetime

import numpy as np

from tests.support.exports import clarity, series
from tinyglu.jobs import data_label
from tinyglu.recordings.stretches import Stretch

START = datetime(2026, 7, 14, 12, tzinfo=UTC)


def peak_bytes(folder, count):
    """Of adding `count` readings to a dataset that has as many of another person."""
    (out := folder / "out").mkdir(parents=True)
    rows = "".join(f"ann_{n}.csv,ann,{100 + n % 50},{START}\n" for n in range(count))
    (out / "labels.csv").write_text(f"file,subject,glucose_mg_dl,time\n{rows}")
    for n in range(count):
        (out / f"ann_{n}.csv").touch()
    (log := folder / "log.csv").write_text(clarity(series(100 + np.arange(count) % 50, START)))
    (recording := folder / "BVP.csv").write_text(str(count))
    request = data_label.Request([recording], log, "bob", out, 10, 0, "UTC", None, None, None, None)
    gc.collect()
    tracemalloc.start()
    try:
        assert data_label.label(request)["recordings"] == count
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def short_stretches(path, *_):
    """A real file's blocks of samples would hide everything else."""
    times_s = np.arange(-6, 6, 0.1)
    for n in range(int(path.read_text())):
        yield Stretch(START, 300 * n + times_s, np.arange(120.0)[:, None], 10, False, True)


def test_a_reading_costs_a_few_hundred_bytes_at_most(tmp_path, monkeypatch):
    monkeypatch.setattr(data_label, "read_stretches", short_stretches)
    monkeypatch.setattr("os.fsync", lambda _: None)
    # pathlib interns each name, and the interpreter's table of them is now and then built anew.
    monkeypatch.setattr("sys.intern", lambda name: name)
    _, few, many = (peak_bytes(tmp_path / str(count), count) for count in (2, 256, 768))
    assert (many - few) / 512 < 600
