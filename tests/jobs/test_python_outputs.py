"""The Python functions follow the rule for outputs, as the commands do."""

import shutil
from pathlib import Path

import pytest

import tinyglu
from tests.support.cohorts import cohort
from tests.support.disks import put, texts
from tests.support.firmware import pcr_model
from tinyglu.base.assets import BOARDS
from tinyglu.jobs import personalize
from tinyglu.model.storage import save_model


@pytest.fixture(autouse=True)
def data_and_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cohort(Path("data"), 5)
    save_model(pcr_model(0), Path("model"))


def test_train_keeps_a_model_and_removes_only_its_own_checkpoints():
    before = texts(Path("model"))
    put({"model/checkpoints.tinyglu/0123456789abcdef/1.npz": "", "model/predictions.csv": "mine"})
    put({"model/checkpoints.tinyglu/mine/1.npz": "mine"})
    assert tinyglu.train("data", "model", arch="pcr")["kept"] == [
        {"kind": "model", "path": "model", "kept_as": "model.earlier"},
        {"kind": "file", "path": "model/predictions.csv", "kept_as": "model/predictions.csv.yours"},
    ]
    assert texts(Path("model.earlier")) == before
    assert texts(Path("model/checkpoints.tinyglu")) == {"mine/1.npz": "mine"}
    assert tinyglu.train("data", "model", arch="pcr")["kept"] == []


def test_a_model_can_be_saved_among_its_data_twice():
    assert tinyglu.train("data", "data", arch="pcr")["kept"] == []
    assert tinyglu.train("data", "data", arch="pcr", seed=1)["kept"][0]["kept_as"] == "data.earlier"


@pytest.mark.parametrize("report", ["data/s001_1.csv", "model/model.json"])
def test_evaluate_refuses_a_report_over_a_recording_or_a_loaded_model(report):
    before = texts()
    with pytest.raises(tinyglu.InputError, match="is an input"):
        tinyglu.evaluate("data", model=tinyglu.load_model("model"), report=report)
    assert texts() == before


@pytest.mark.parametrize("name", ["personal", "personal/s001/adopted.json"])
def test_personalize_refuses_a_strangers_file_before_it_fits(name, monkeypatch):
    put({f"data/{name}": "mine"})
    monkeypatch.delattr(personalize, "fit_personal")
    with pytest.raises(tinyglu.InputError, match=name):
        personalize.personalize(tinyglu.load_dataset("data"), "s001", pcr_model(0))


def test_build_firmware_refuses_to_replace_its_board_file():
    shutil.copy(BOARDS / "stm32h743.toml", "platformio.ini")
    before = texts()
    with pytest.raises(tinyglu.InputError, match="is an input"):
        tinyglu.build_firmware("./platformio.ini", ".", model="model")
    assert texts() == before
