import pytest

import tinyglu
from tests.support.oximetry import spo2_cohort


@pytest.fixture(scope="session")
def spo2_data(tmp_path_factory):
    return spo2_cohort(tmp_path_factory.mktemp("spo2") / "data")


@pytest.fixture(scope="session")
def learned(spo2_data, tmp_path_factory):
    """Trains a model of an architecture once, and gives its folder."""
    root = tmp_path_factory.mktemp("learned")

    def folder(arch):
        if not (root / arch).exists():
            tinyglu.train(spo2_data, root / arch, quantity="spo2", arch=arch)
        return root / arch

    return folder
