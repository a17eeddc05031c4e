import json
import shutil
from dataclasses import replace
from pathlib import Path

import tinyglu
from tests.support.cohorts import cohort, relabel
from tinyglu.model.model import Evidence

V1 = Path(__file__).parents[1] / "formats/v1"


def test_the_bundled_model_is_not_better_on_random_labels_near_its_offset(tmp_path):
    data = cohort(tmp_path, 30)
    estimate = tinyglu.predict(data / "s001_1.csv")["glucose_mg_dl"]
    relabel(data, lambda labels: [estimate + (label - 135) / 10 for label in labels])
    far = Evidence("not_better", (), {"constant": {"overall": estimate + 30}})
    found = tinyglu.evaluate(data, model=replace(tinyglu.load_model(), evidence=far))
    assert found["difference_interval"][1] < 0 and found["verdict"] == "not_better"
    assert "held-out labels' own mean" in found["verdict_reason"]


def test_a_better_by_the_earlier_rule_is_shown_as_such(cli, tmp_path):
    old = shutil.copytree(V1 / "network", tmp_path / "old")
    saved = json.loads((old / "model.json").read_text())
    saved["evidence"]["verdict"] = "better"
    (old / "model.json").write_text(json.dumps(saved))
    tinyglu.train(cohort(tmp_path / "data", 40, link=True), tmp_path / "new", arch="pcr")
    for model, is_earlier in ((old, True), (tmp_path / "new", False)):
        built = cli(
            "build",
            "--board",
            "stm32h743",
            "--model",
            model,
            "--out",
            model.with_suffix(".b"),
            "--no-verify",
            "--json",
        ).json
        predicted = tinyglu.predict(tmp_path / "data" / "s001_1.csv", model=model)
        for shown in (built, predicted):
            assert (shown["verdict"], shown["earlier_rule"]) == ("better", is_earlier)
            assert ("earlier rule" in shown["notice"]) == is_earlier
        assert built["notice"].encode() in (model.with_suffix(".b") / "weights.bin").read_bytes()
