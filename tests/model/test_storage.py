import json
from pathlib import Path

import pytest

from tests.support.firmware import small_model
from tinyglu.base.errors import InputError
from tinyglu.model.storage import load_model, model_files, save_model


@pytest.fixture
def saved(tmp_path):
    save_model(small_model(), tmp_path)
    return tmp_path


def edit(folder, change):
    index = json.loads((folder / "model.json").read_text())
    change(index)
    (folder / "model.json").write_text(json.dumps(index))


def test_a_model_comes_back_whole_from_json_and_tflite_alone(saved):
    assert model_files(load_model(saved)) == model_files(small_model())
    assert sorted(path.suffix for path in saved.iterdir()) == [".json", ".tflite"]


def test_saving_again_replaces_the_model_and_keeps_other_files(saved):
    (saved / "notes.txt").write_text("mine")
    save_model(small_model(seed=1), saved)
    assert {path.name for path in saved.iterdir()} == {
        *model_files(small_model(seed=1)),
        "notes.txt",
    }


def test_a_save_that_is_cut_short_leaves_the_old_model(saved, monkeypatch):
    rename = Path.replace

    def fail_on_the_index(source, target):
        if target.name == "model.json":
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", fail_on_the_index)
    with pytest.raises(KeyboardInterrupt):
        save_model(small_model(seed=1), saved)
    assert model_files(load_model(saved)) == model_files(small_model())
    assert not list(saved.glob(".*"))


def test_somebody_elses_model_json_is_not_overwritten(tmp_path):
    (tmp_path / "model.json").write_text("{}")
    with pytest.raises(InputError, match="not a tinyglu-model file"):
        save_model(small_model(), tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(version=3), "version 3.*upgrade"),
        (lambda index: index.pop("calibration"), "calibration"),
        (lambda index: index["estimator"].update(file="../../etc/passwd"), "estimator.file"),
        (lambda index: index["estimator"].update(sha256="0"), "has changed"),
        (lambda index: index["signal"].update(rate_hz="100; exit(1)"), "rate_hz"),
        (lambda index: index["signal"].update(segment_samples=10**9), "at most 8192"),
        (lambda index: index["signal"]["windows"].update(samples=50), "size of its network"),
        (lambda index: index["signal"]["rhythm"].update(echo_span=3), "echo's span"),
        (lambda index: index["signal"]["rhythm"].update(mean_beat_weights=[1] * 5), "4 weights"),
        (lambda index: index["signal"]["beats"].update(context_span=12), "context of 100"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(saved, change, message):
    edit(saved, change)
    with pytest.raises(InputError, match=message):
        load_model(saved)


def test_the_bundled_model_credits_its_data_and_states_its_verdict():
    evidence = load_model().evidence
    assert [credit.split(":")[0] for credit in evidence.credits] == ["MUST", "Hb-PPG"]
    assert evidence.verdict == evidence.details["scores"]["verdict"]
