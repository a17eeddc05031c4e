import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from tests.support.cohorts import cluster, cohort
from tinyglu.base.errors import InputError
from tinyglu.base.workers import Workers
from tinyglu.datasets.catalog import load_dataset
from tinyglu.model.reading import estimated_segments
from tinyglu.model.storage import load_model
from tinyglu.training.methods import method_for
from tinyglu.training.recipe import Recipe
from tinyglu.windows.sources import corpus_from
from tinyglu.windows.store import open_store, prepare

FEATURIZER = method_for(Recipe()).featurizer


@pytest.fixture
def data(tmp_path):
    return cohort(tmp_path / "data", subjects=4, recordings=2)


def prepared(data, folder, **how):
    return prepare([load_dataset(data)], FEATURIZER, folder, **how)


def test_training_sees_the_very_windows_that_the_reference_computes_on(data, tmp_path):
    corpus, _ = prepared(data, tmp_path / "store")
    samples = load_dataset(data).entries[1].read().samples(100)
    expected = np.concatenate([part.features for part in estimated_segments(load_model(), samples)])
    np.testing.assert_array_equal(corpus.rows[corpus.item_of_row == 1], expected)


def test_two_processes_and_a_dask_cluster_write_the_same_store(data, tmp_path):
    expected = prepared(data, tmp_path / "alone")[0]
    with cluster() as address:
        for name, workers in (("processes", Workers(2)), ("dask", Workers(scheduler=address))):
            corpus = prepared(data, tmp_path / name, workers=workers)[0]
            assert corpus.items == expected.items
            np.testing.assert_array_equal(corpus.rows, expected.rows)


def test_only_changed_recordings_are_read_again_and_new_labels_count(data, tmp_path):
    prepared(data, tmp_path / "store")
    (data / "s001_1.csv").write_text("time,ppg\n" + "".join(f"{n / 100},5\n" for n in range(900)))
    labels = (data / "labels.csv").read_text().splitlines()
    (data / "labels.csv").write_text("\n".join([*labels[:-1], "s004_2.csv,s004,333,100"]))
    corpus, read = prepared(data, tmp_path / "store")
    assert (read, corpus.items[0].quality, corpus.items[-1].value) == (1, "flat", 333)
    np.testing.assert_array_equal(corpus.rows, prepared(data, tmp_path / "fresh")[0].rows)
    assert len(list((tmp_path / "store").iterdir())) == 2


def test_a_killed_run_resumes(cli, tmp_path):
    data = cohort(tmp_path / "data", subjects=40, recordings=2, duration_s=30)
    command = ["data", "prepare", data, "--out", tmp_path / "store", "--jobs", "1"]
    process = subprocess.Popen(
        [sys.executable, "-m", "tinyglu", *command], stderr=subprocess.DEVNULL
    )
    while process.poll() is None and len(list(tmp_path.glob("store/parts*/[!.]*"))) < 5:
        time.sleep(0.002)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    assert 0 < cli(*command, "--json").json["read"] <= 75
    np.testing.assert_array_equal(
        open_store(tmp_path / "store")[0].rows, prepared(data, tmp_path / "fresh")[0].rows
    )


def test_a_store_of_other_settings_or_a_newer_version_is_refused(data, tmp_path):
    store = tmp_path / "store"
    prepared(data, store)
    with (
        pytest.raises(InputError, match="other settings"),
        corpus_from([store], method_for(Recipe(window="1s")).featurizer),
    ):
        pass
    (store / "store.json").write_text(
        json.dumps(json.loads((store / "store.json").read_text()) | {"version": 2})
    )
    with pytest.raises(InputError, match="upgrade"):
        open_store(store)


def test_a_folder_with_other_files_is_not_made_a_store(data):
    with pytest.raises(InputError, match="neither empty nor a store"):
        prepared(data, data)
