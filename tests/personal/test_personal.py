import shutil
from dataclasses import replace

import pytest

import tinyglu
from tests.support.cohorts import cohort, person, person_followed_by, relabel
from tests.support.firmware import pcr_model
from tests.support.meter import eventually
from tests.support.servers import serving
from tinyglu.datasets.dataset import fingerprint
from tinyglu.datasets.times import parse_times
from tinyglu.model.model import Evidence
from tinyglu.model.storage import load_model
from tinyglu.personal import fitting
from tinyglu.personal.fitting import fit_personal
from tinyglu.personal.history import History
from tinyglu.targets.connection import launch

GENERAL = {"network": load_model, "pcr": lambda: pcr_model(0)}


def fitted(folder, general):
    return fit_personal(GENERAL[general](), "s001", tinyglu.load_dataset(folder).entries)


def edit(folder, change):
    header, *rows = (folder / "labels.csv").read_text().splitlines()
    (folder / "labels.csv").write_text("\n".join([header, *change(rows)]))
    return folder


@pytest.mark.parametrize("general", GENERAL)
def test_it_wins_with_a_planted_link_and_is_not_adopted_without(general, tmp_path):
    won = fitted(person_followed_by(GENERAL[general](), tmp_path / "linked"), general)
    rmse = {key: won.summary[key]["rmse"] for key in ("personal", "general", "running_mean")}
    assert won.model and rmse["personal"] < min(rmse["general"], rmse["running_mean"])
    lost = fitted(person(tmp_path / "plain", link=False), general)
    assert lost.model is None and lost.summary["reason"].startswith("No better than")


def test_no_score_rests_on_a_later_label(tmp_path, monkeypatch):
    folder = edit(person(tmp_path, link=True), reversed)
    fits, refit, predict = {}, fitting._refit, fitting._predict

    def spying_fit(general, readings):
        model = refit(general, readings)
        fits[model.estimator.content] = max(reading.time_s for reading in readings)
        return model

    def spying_predict(model, reading):
        assert fits.get(model.estimator.content, 0) < reading.time_s
        return predict(model, reading)

    monkeypatch.setattr(fitting, "_refit", spying_fit)
    monkeypatch.setattr(fitting, "_predict", spying_predict)
    assert fitted(folder, "pcr").summary["scored"] == 20 == len(fits) - 1


def test_repeats_of_one_reference_count_once(tmp_path):
    folder = relabel(person(tmp_path, link=True), lambda labels: [100 + n // 5 for n in range(30)])
    edit(folder, lambda rows: [f"{row.rsplit(',', 1)[0]},{60 * n}" for n, row in enumerate(rows)])
    assert "has 6 with" in fitted(folder, "pcr").summary["reason"]


def test_too_few_readings_or_no_times_get_a_clear_answer(cli, tmp_path):
    few = cohort(tmp_path / "few", 1, 9, link=True)
    answer = cli("personalize", "--subject", "S001", "--data", few, "--json")
    assert (answer.code, answer.json["status"]) == (0, "too_few_readings")
    edit(few, lambda rows: [row.rsplit(",", 1)[0] for row in rows])
    assert "column `time`" in cli("personalize", "--subject", "s001", "--data", few).out
    stranger = cli("personalize", "--subject", "ann", "--data", few)
    assert stranger.code == 2 and "it has s001" in stranger.err
    assert not (few / "personal").exists()


@pytest.mark.parametrize("built", ["default_build", "esp32_pcr_build"])
def test_it_reaches_the_device_over_usb_and_rolls_back(built, request, cli, tmp_path):
    project = request.getfixturevalue(built).project
    data = person_followed_by(project.model, tmp_path / "data")
    file = data / "s001_1.csv"
    with launch(project, "emulator") as device:
        flags = ["--subject", "s001", "--data", data, "--model", project.folder / "model"]
        flags += ["--on", device.url, "--json"]
        sent = cli("personalize", *flags).json
        assert sent["adopted"] and sent["upload"]["values_checked"] > 1000
        on_device = cli(
            "predict", file, "--model", sent["model"], "--on", device.url, "--json"
        ).json
        assert on_device == tinyglu.predict(file, model=sent["model"])
        assert on_device != tinyglu.predict(file, model=project.model)
        assert cli("personalize", *flags).json["model"] == sent["model"]

        back = cli("personalize", *flags, "--rollback").json
        assert back["model"] is None and back["upload"]["sectors_written"] == 0
        assert cli("verify", "--build", project.folder, "--on", device.url).code == 0
        assert cli("personalize", *flags, "--rollback").code == 2


def test_the_server_refits_as_labels_arrive(tmp_path):
    data = person(tmp_path / "data", link=True)
    labels = [entry.glucose_mg_dl for entry in tinyglu.load_dataset(data).entries]
    relabel(data, lambda _: [*labels[:-2], "", ""])
    with serving(data, pcr_model(0), refits=True) as server:
        for version, trial in ((1, 29), (2, 30)):
            server.patch(f"/recordings/s001_{trial}.csv", json={"glucose_mg_dl": labels[trial - 1]})
            eventually(lambda v=version: server.get("/subjects/s001/model").json()["number"] == v)
        assert server.get("/recordings/s001_1.csv").json()["personal"]["was_trained_on"]
        assert server.delete("/subjects/s001/model").json()["model"].endswith("1")
    assert (
        tinyglu.load_model(shutil.move(data / "personal/s001/2", tmp_path)).evidence.verdict
        == "better"
    )


def test_what_the_general_network_was_trained_on_is_not_scored(tmp_path):
    entries = tinyglu.load_dataset(person(tmp_path, link=True)).entries
    seen = " ".join(fingerprint(entry.read())[:12] for entry in entries[5:])
    general = replace(load_model(), evidence=Evidence(details={"trained_on": seen}))
    summary = fit_personal(general, "s001", entries).summary
    assert summary["status"] == "too_few_readings" and summary["warnings"][0].startswith("25 ")


def test_a_personal_model_serves_only_the_general_model_that_it_came_from(tmp_path):
    History(tmp_path, "Ann/..", pcr_model(0)).adopt(pcr_model(1))
    assert (
        History(tmp_path, "ann/..", pcr_model(2)).model().estimator.content
        == pcr_model(1).estimator.content
    )
    for other in (load_model(), tinyglu.ratio_model()):
        assert History(tmp_path, "ann/..", other).model() is other
    assert len(list((tmp_path / "personal").iterdir())) == 1


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["2026-03-12T08:00+01:00", "2026/03/12 09:30:00Z"], [0, 2.5]),
        (["12/03/2026 23:00", "13/03/2026 1:00", "2026-03-13T02:00"], [0, 2, 3]),
        (["3/12/2026 11:00 PM", "3/13/2026 1:00 AM"], [0, 2]),
        (["01.02.2026 08:00", "02.02.2026"], [0, 16]),
        (["2026-01-01", "01/02/2026 08:00", "46094.35", "", "1e999"], [0, None, None, None, None]),
        (["0", "7200"], [0, 2]),
    ],
)
def test_times_are_read_only_where_they_have_one_meaning(cells, hours):
    times_s = parse_times(cells)
    assert [None if at is None else (at - times_s[0]) / 3600 for at in times_s] == hours
