import csv
import re
import shutil

import numpy as np
import pytest

import tinyglu
from tests.support.oximetry import spo2_cohort, two_colours, write_columns
from tests.support.resources import real_data
from tests.support.sweeps import sweep
from tinyglu.training import spo2
from tinyglu.training.methods import method_for
from tinyglu.training.recipe import make_recipe
from tinyglu.windows.sources import corpus_from


@pytest.mark.parametrize("arch", ["ratio", "linear", "svr", "forest"])
def test_each_model_learns_spo2_and_saves_its_predictions(arch, learned, spo2_data):
    model = tinyglu.load_model(learned(arch))
    scores = model.evidence.details["scores"]
    assert (
        scores["model"]["rmse"] < scores["baseline"]["rmse"] / 3 and scores["verdict"] == "better"
    )
    rows = list(csv.DictReader((learned(arch) / "predictions.csv").read_text().splitlines()))
    assert len(rows) == scores["readings"]
    for row in rows[:3]:
        reading = tinyglu.predict(spo2_data.parent / row["recording"], model=model)
        assert reading["spo2_percent"] == float(row["predicted"])


def test_a_and_b_are_fitted(learned):
    chosen = tinyglu.load_model(learned("ratio")).evidence.details["notes"]["chosen"]
    assert [*map(float, re.findall(r"[\d.]+", chosen))] == pytest.approx([110, 25], abs=0.2)


def test_the_exported_models_equal_scikit_learns(spo2_data):
    recipe = make_recipe(quantity="spo2")
    with corpus_from([spo2_data], method_for(recipe).featurizer) as corpus:
        part = corpus.part()
        x, y = np.hstack([part.apply(np.asarray), part.people]), part.by_row(part.values)
    for candidate in spo2._candidates(recipe):
        scaled, regression = spo2._train(recipe, candidate, x[:50], y[:50])
        exported = spo2._export(scaled, regression, x[:50])
        exported.check()
        apart = np.abs(exported.estimate(x[50:]) / 10 - regression.predict(scaled(x[50:])))
        # A value that lies on a tree's threshold may round to either side.
        assert np.quantile(apart, 0.5 if candidate.arch == "forest" else 1) < 0.06


def test_another_sensors_light_level_gives_no_reading(spo2_data, tmp_path):
    data = shutil.copytree(spo2_data, tmp_path / "data")
    for entry in tinyglu.load_dataset(data).entries:  # only the level tells the label
        ir, red = two_colours(duration_s=8, seed=round(10 * entry.spo2_percent)).recording.values.T
        write_columns(
            entry.path, ir=ir * entry.spo2_percent / 1e6, red=red * entry.spo2_percent / 1e6
        )
    assert tinyglu.train(data, tmp_path / "m", arch="linear")["model"]["rmse"] < 1
    values = two_colours().recording.values * 90 / 1e6
    near, far = (tinyglu.predict(values * k, model=tmp_path / "m", rate_hz=100) for k in (1, 10))
    assert near["spo2_percent"] == pytest.approx(90, abs=1) and "another sensor" in far["reason"]


def test_demographics_are_learned_only_when_asked_for(cli, tmp_path):
    data = spo2_cohort(tmp_path / "data", 12)
    rows = [line.split(",")[:2] for line in (data / "labels.csv").read_text().splitlines()[1:]]
    ages = {subject: 20 + 5 * int(subject[1:]) for _, subject in rows}
    lines = [f"{file},{who},{104 - ages[who] / 5},{ages[who]}" for file, who in rows]
    (data / "labels.csv").write_text("\n".join(["file,subject,spo2_percent,age", *lines]))
    flags = ["--data", data, "--quantity", "spo2", "--arch", "linear", "--json"]
    assert cli("evaluate", *flags).json["verdict"] == "not_better"
    assert cli("train", *flags, "--demographics", "--out", "m").json["model"]["rmse"] < 0.5
    assert cli("evaluate", "--data", data, "--model", "m", "--json").json["model"]["rmse"] < 0.5
    for age in (30, 70):
        reading = cli(
            "spo2", data / "s001_1.csv", "--model", "m", "--person", f"age={age}", "--json"
        )
        assert reading.json["spo2_percent"] == pytest.approx(104 - age / 5, abs=0.5)


@pytest.mark.parametrize("arch", sweep(["linear"], ["auto"]))
def test_on_uw_oximetry_leaving_one_subject_out_rmse_is_under_6(arch, cli, tmp_path):
    flags = ["--quantity", "spo2", "--json"]
    assert (
        cli("data", "prepare", real_data("uw-oximetry"), "--jobs", 1, *flags).json["recordings"]
        == 1148
    )
    scores = cli(
        "evaluate", "--data", "store", "--arch", arch, "--predictions", "p.csv", *flags
    ).json
    assert (scores["folds"], scores["subjects"]) == (6, 6) and scores["no_reading"] < 25
    assert (
        scores["baseline"]["rmse"] == pytest.approx(7.94, abs=0.05) and scores["model"]["rmse"] < 6
    )
    assert len((tmp_path / "p.csv").read_text().splitlines()) == 1 + scores["readings"]


def test_the_report_has_arms_and_a_bland_altman_plot_and_no_glucose_grid(spo2_data, tmp_path):
    tinyglu.evaluate(spo2_data, arch="ratio", report=tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert all(words in page for words in ("ARMS", "MSE", "Bias", "Bland-Altman", "Constant guess"))
    assert "Clarke" not in page and "mg/dL" not in page


def ptt_with_simulated_waveforms(folder, as_csv):
    """The real table and, but for their lengths, the real headers. pleth_1 is red."""
    from wfdb.io._signal import wr_dat_file

    source = real_data("ptt-ppg")
    shutil.copytree(source / "csv", folder / "csv")
    for number, path in enumerate(sorted(source.glob("s[1-5]_*.hea"))):
        first, *lines = path.read_text().splitlines()
        signals = [line.split() for line in lines if not line.startswith("#")]
        light = two_colours(
            number, rate_hz=500, duration_s=8, perfusion_percent=0.5
        ).recording.values
        digital, columns = np.zeros((len(light), len(signals)), np.int64), {}
        for place, words in enumerate(signals):
            gain, zero = map(float, re.match(r"([\d.e-]+)\((-?\d+)\)", words[2]).groups())
            if words[-1] in ("pleth_1", "pleth_2"):
                own = light[:, int(words[-1] == "pleth_1")]
                digital[:, place] = np.rint(-zero * (own / own.mean() - 1))
            columns[words[-1]] = (digital[:, place] - zero) / gain
        if as_csv:
            write_columns(folder / f"csv/{path.stem}.csv", 500, **columns)
        else:
            (folder / path.name).write_text(
                "\n".join([f"{first.rsplit(' ', 1)[0]} {len(light)}", *lines])
            )
            wr_dat_file(f"{path.stem}.dat", "212", digital, None, write_dir=str(folder))
    return folder


@pytest.mark.parametrize("as_csv", [False, True])
def test_the_ptt_set_is_read_with_its_channel_order_as_a_setting(cli, tmp_path, as_csv):
    data = ptt_with_simulated_waveforms(tmp_path / "ptt", as_csv)
    dataset = tinyglu.load_dataset(data)
    run = next(entry for entry in dataset.entries if entry.name.startswith("s1_run"))
    assert (len(dataset.entries), run.subject, run.spo2_percent) == (15, "s1", 98.5)
    assert run.demographics == {
        "sit": 0,
        "walk": 0,
        "run": 1,
        "male": 0,
        "height_cm": 160,
        "weight_kg": 50,
        "age": 25,
    }
    assert "51 record(s)" in dataset.warnings[0]
    flags = ["evaluate", "--data", data, "--arch", "ratio", "--json"]
    usual, swapped = cli(*flags).json, cli(*flags, "--ir", "pleth_1", "--red", "pleth_2").json
    assert usual["median_ratio"] == pytest.approx(0.6, rel=0.02) == 1 / swapped["median_ratio"]
    assert usual["verdict"] == "not_better" and "swapped" not in str(usual["warnings"])
    assert "swapped" in swapped["warnings"][-1]


def test_the_ptt_set_without_waveforms_says_so():
    with pytest.raises(tinyglu.InputError, match=r"66 records.*data fetch"):
        tinyglu.load_dataset(real_data("ptt-ppg"))
