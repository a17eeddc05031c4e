"""Simulated datasets, and a Dask cluster on loopback."""

from contextlib import contextmanager

import numpy as np

import tinyglu
from tinyglu.model.pcr import Pcr
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse


def cohort(folder, subjects, recordings=1, link=False, duration_s=12, seed=0):
    pulse = Pulse(duration_s=duration_s, noise=0.02, wander=0.2)
    write_cohort(folder, pulse, subjects=subjects, recordings=recordings, link=link, seed=seed)
    return folder


def relabel(folder, change):
    """`change` takes and returns the list of labels."""
    header, *rows = (line.split(",") for line in (folder / "labels.csv").read_text().splitlines())
    labels = change([float(row[2]) for row in rows])
    rows = [[*row[:2], str(label), *row[3:]] for row, label in zip(rows, labels, strict=True)]
    (folder / "labels.csv").write_text("".join(",".join(row) + "\n" for row in (header, *rows)))
    return folder


def person(folder, link, seed=0):
    """Thirty timed readings of s001."""
    return cohort(folder, 1, 30, link, seed=seed)


def person_followed_by(model, folder):
    """A person whose glucose a personal model can follow. PCR learns the planted link afresh, but
    a network is only calibrated, so for one the labels are a line through its estimates."""
    entries = tinyglu.load_dataset(person(folder, link=True)).entries
    if isinstance(model.estimator, Pcr):
        return folder
    estimates = np.array([tinyglu.predict(e.path, model=model)["glucose_mg_dl"] for e in entries])
    noise = np.random.default_rng(0).normal(0, 1, len(entries))
    labels = 130 + 15 * (estimates - estimates.mean()) / estimates.std() + noise
    return relabel(folder, lambda _: labels.round(1))


@contextmanager
def cluster(workers=2):
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    ) as local:
        yield local.scheduler_address
