"""Preparing a store where one already is."""

import os
from dataclasses import replace

import pytest

from tests.support.cohorts import cohort
from tests.support.disks import texts
from tinyglu.base.outputs import Outputs
from tinyglu.datasets.catalog import load_dataset
from tinyglu.training.methods import method_for
from tinyglu.training.recipe import Recipe
from tinyglu.windows.store import prepare

FEATURIZER = method_for(Recipe()).featurizer


@pytest.fixture
def dataset(tmp_path):
    return load_dataset(cohort(tmp_path / "data", subjects=3, duration_s=8))


def kept_by(dataset, entries, featurizer=FEATURIZER):
    outputs, folder = Outputs(), dataset.root.with_name("store")
    prepare([replace(dataset, entries=entries)], featurizer, folder, outputs=outputs)
    return outputs.kept


def test_a_store_that_only_grows_is_not_copied(dataset):
    assert kept_by(dataset, dataset.entries[1:]) == []
    os.utime(dataset.entries[1].path, (0, 0))
    assert kept_by(dataset, dataset.entries) == []


@pytest.mark.parametrize("change", ["recording", "label", "settings"])
def test_a_store_that_would_lose_something_is_kept(change, dataset, tmp_path):
    kept_by(dataset, dataset.entries)
    before, (first, *others) = texts(tmp_path / "store"), dataset.entries
    firsts = {"recording": [], "label": [replace(first, glucose_mg_dl=333)]}.get(change, [first])
    featurizer = method_for(Recipe(zero_phase=change == "settings")).featurizer
    assert kept_by(dataset, (*firsts, *others), featurizer) == [
        {"kind": "store", "path": f"{tmp_path}/store", "kept_as": f"{tmp_path}/store.earlier"}
    ]
    assert texts(tmp_path / "store.earlier") == before


def test_a_store_may_gain_times_and_a_second_row_for_a_file(dataset):
    assert kept_by(dataset, [replace(entry, time="") for entry in dataset.entries]) == []
    timed = [replace(entry, time="2026-03-01T08:30") for entry in dataset.entries]
    assert kept_by(dataset, timed) == []
    assert kept_by(dataset, [*timed, replace(timed[0], glucose_mg_dl=333)]) == []
