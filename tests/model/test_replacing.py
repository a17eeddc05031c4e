"""Saving a model where something already is."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.support.disks import put, texts
from tests.support.firmware import pcr_model, small_model
from tinyglu.base.errors import InputError
from tinyglu.base.outputs import Outputs
from tinyglu.model.model import Calibration
from tinyglu.model.storage import (
    check_destination,
    is_saved_in,
    load_model,
    model_files,
    save_model,
    saved_files,
    source_files,
)

M, OLD, NEW = Path("m"), pcr_model(0), pcr_model(1)
OLD_FILE, NEW_FILE = (next(iter(model_files(model))) for model in (OLD, NEW))
KEPT = {"kind": "model", "path": "m", "kept_as": "m.earlier"}


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert save(OLD) == []


def save(model, folder=M):
    outputs = Outputs()
    check_destination(folder, outputs)
    save_model(model, folder, outputs)
    assert model_files(load_model(folder.resolve())) == model_files(model)
    return outputs.kept


@pytest.mark.parametrize("model", [NEW, replace(OLD, calibration=Calibration.linear(2, 3))])
def test_the_model_that_was_there_is_kept_whole_with_its_predictions(model):
    put({"m/predictions.csv": "recording,subject,reference,predicted,constant_guess\n"})
    before = texts(M)
    put({"m/notes.txt": "mine"})
    assert save(model) == [KEPT] and texts(Path("m.earlier")) == before
    assert texts(M).keys() == {*model_files(model), "notes.txt"}


def test_predictions_that_are_the_users_or_no_models_stay():
    put(
        {"m/predictions.csv": "mine", "n/predictions.csv": "recording,subject,reference,predicted,"}
    )
    assert save(NEW) == [KEPT] and save(NEW, Path("n")) == []
    assert "predictions.csv" in texts(M).keys() & texts(Path("n")).keys()


def test_the_same_model_is_left_as_it_is_written():
    index = M / "model.json"
    index.write_text(json.dumps(json.loads(index.read_text()), sort_keys=True))
    os.utime(index, (0, 0))
    before = texts()
    assert save(OLD) == [] and texts() == before and index.stat().st_mtime > 0


def test_a_damaged_model_is_kept_and_mended():
    put({f"m/{OLD_FILE}": "damaged"})
    assert save(OLD) == [KEPT] and texts()[f"m.earlier/{OLD_FILE}"] == "damaged"
    (M / OLD_FILE).unlink()
    assert len(save(NEW)) == 1


def test_a_model_that_cannot_be_read_is_not_taken_for_the_same(monkeypatch):
    assert is_saved_in(M, OLD)
    monkeypatch.setattr("tinyglu.model.storage.load_model", Mock(side_effect=PermissionError))
    assert not is_saved_in(M, OLD)


def test_a_stranger_with_the_estimators_name_is_set_aside():
    put({f"m/{NEW_FILE}": "mine"})
    aside = {"kind": "file", "path": f"m/{NEW_FILE}", "kept_as": f"m/{NEW_FILE}.yours"}
    assert save(NEW) == [KEPT, aside] and texts()[aside["kept_as"]] == "mine"


@pytest.mark.parametrize("estimator", [{"file": "../mine"}, {"file": "notes.txt"}, {}, "text"])
def test_an_index_cannot_make_a_save_remove_another_file(estimator):
    index = json.loads((M / "model.json").read_text()) | {"estimator": estimator}
    put({"m/model.json": json.dumps(index), "mine": "1", "m/notes.txt": "2"})
    assert saved_files(M) == [M / "model.json"]
    save(NEW)
    assert {"mine", "m/notes.txt"} <= texts().keys()


def test_a_model_is_kept_beside_the_name_that_was_given():
    Path("link").symlink_to("m")
    assert save(NEW, Path("link")) == [KEPT | {"path": "link", "kept_as": "link.earlier"}]
    assert save(OLD, Path("absent/../m"))[0]["kept_as"] == str(Path("m.earlier").absolute())


def test_a_linked_copy_elsewhere_does_not_change():
    shutil.copytree(M, "backup", copy_function=os.link)
    save_model(NEW, M)
    assert model_files(load_model(Path("backup"))) == model_files(OLD)


def test_a_destination_is_refused_with_the_flag_that_named_it():
    put({"theirs/model.json": "{}", "file": ""})
    for folder, outputs, message in (
        ("theirs", Outputs(), "not a tinyglu-model file. Move it away, .* folder with --out.$"),
        ("file", Outputs(), "is a file; .* with --out.$"),
        ("m", Outputs([M / OLD_FILE]), "is an input .* with --out.$"),
        ("m", Outputs([M / "model.json"]), "is an input"),
    ):
        with pytest.raises(InputError, match=message):
            check_destination(Path(folder), outputs)
    check_destination(M, outputs := Outputs(), "--to")
    with pytest.raises(InputError, match=r"^--to and --report would both write"):
        outputs.check_file(M / OLD_FILE, "--report")


def test_a_loaded_model_knows_its_files():
    Path("lone.tflite").write_bytes(small_model().estimator.content)
    lone = load_model(Path("lone.tflite"))
    save(lone, Path("bare"))
    assert source_files(lone) == [Path("lone.tflite")] and source_files(OLD) == []
    for folder in (M, Path("bare")):
        assert source_files(load_model(folder)) == saved_files(folder)[::-1]
