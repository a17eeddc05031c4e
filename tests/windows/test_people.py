"""One person must not stand on both sides of a score, whichever folder holds them."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import tinyglu
from tests.support.cohorts import cohort
from tests.support.servers import serving
from tinyglu.datasets.public import hb_ppg, must
from tinyglu.windows.people import OWN, Person, cohort_by_name, cohort_of, identity_warnings

V1 = Path(__file__).parents[1] / "formats/v1"


def renamed(folder, **ids):
    text = (folder / "labels.csv").read_text()
    for old, new in ids.items():
        text = text.replace(f",{old},", f",{new},")
    (folder / "labels.csv").write_text(text)
    return folder


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    root = tmp_path_factory.mktemp("days")
    return [cohort(root / f"day{day}", 10, link=True, seed=day) for day in range(3)]


@pytest.fixture(scope="module")
def trained(days, tmp_path_factory):
    """Trained on seven of the ten."""
    out = tmp_path_factory.mktemp("trained") / "model"
    assert tinyglu.train(days[0], out, arch="pcr")["subjects"] == 3
    return out


def test_ten_people_on_three_days_are_ten_unless_the_flag_says_otherwise(days, cli):
    flags = ["evaluate", "--arch", "pcr", *(word for day in days for word in ("--data", day))]
    same = cli(*flags, "--json").json
    assert (same["subjects"], same["readings"]) == (10, 30)
    assert "10 id(s) are in several folders, and each counts as one person" in same["warnings"][0]
    apart = cli(*flags, "--separate-subjects", "--json").json
    assert (apart["subjects"], apart["warnings"]) == (30, [])


def test_a_store_keeps_who_is_who(days, cli, tmp_path):
    assert cli("data", "prepare", *days, "--arch", "pcr", "--out", tmp_path / "store").code == 0
    for apart, count in ((False, 10), (True, 30)):
        found = tinyglu.evaluate(tmp_path / "store", arch="pcr", separate_subjects=apart)
        assert found["subjects"] == count


def test_the_public_sets_keep_their_ids_apart(days):
    own = tinyglu.load_dataset(days[0])
    sets = [own, replace(own, credit=must.CREDIT), replace(own, credit=hb_ppg.CREDIT)]
    assert len({Person(cohort_of(dataset), "1").key for dataset in sets}) == 3
    assert [cohort_by_name(name, [must.CREDIT]) for name in ("must-2", "hb-ppg")] == ["must", OWN]


@pytest.mark.parametrize(
    ("other", "is_alike"),
    [("P-7", True), ("p 007", True), ("P_07", True), ("P70", False), ("Q7", False)],
)
def test_ids_that_differ_only_in_spelling_get_a_warning(other, is_alike):
    warnings = identity_warnings(["a", "a"], [Person(OWN, "P7"), Person(OWN, other)])
    assert [f"'P7' and {other!r}" in warning for warning in warnings] == [True] * is_alike


def test_a_saved_model_is_not_scored_on_new_recordings_of_its_own_people(days, trained):
    found = tinyglu.evaluate(days[1], model=trained)
    assert found["subjects"] == 3
    assert found["warnings"][0].startswith("left out 7 subject(s) whom the model was trained on")
    assert tinyglu.evaluate(days[1], model=trained, separate_subjects=True)["subjects"] == 10
    assert "s00" not in (trained / "model.json").read_text()


def test_its_very_recordings_are_left_out_under_any_id(days, trained, tmp_path):
    ids = {f"s{n:03}": f"other{n}" for n in range(1, 11)}
    copy = renamed(shutil.copytree(days[0], tmp_path / "copy"), **ids)
    for apart in (False, True):
        assert tinyglu.evaluate(copy, model=trained, separate_subjects=apart)["subjects"] == 3


def test_an_id_spelt_otherwise_than_in_training_gets_a_warning(days, trained, tmp_path):
    ids = {f"s{n:03}": f"S-{n}" for n in range(1, 11)}
    found = tinyglu.evaluate(
        renamed(shutil.copytree(days[1], tmp_path / "c"), **ids), model=trained
    )
    assert found["subjects"] == 10 and found["warnings"][0].startswith("7 id(s), such as 'S-")


def test_test_data_of_the_training_people_is_refused_with_the_flag_named(days, cli):
    flags = ["evaluate", "--arch", "pcr", "--data", days[0], "--test-data", days[1]]
    refused = cli(*flags)
    assert refused.code == 2 and "--separate-subjects" in refused.err
    assert cli(*flags, "--separate-subjects", "--json").json["subjects"] == 10


def test_a_model_that_lists_no_people_says_that_it_cannot_tell(days):
    assert "cannot tell" in tinyglu.evaluate(days[1], model=V1 / "network")["warnings"][0]
    # The bundled model lists none either, but it saw the public sets alone.
    assert tinyglu.evaluate(days[1], model=tinyglu.load_model())["warnings"] == []


def test_the_pages_verdict_leaves_out_the_same_people(days, trained, tmp_path):
    data = shutil.copytree(days[1], tmp_path / "data")
    with serving(data, tinyglu.load_model(trained)) as server:
        assert "only 3 subjects" in server.get("/scores").json()["verdict_reason"]
        assert "trained on" in min(
            (server.get(f"/scores?subject=s00{n}").json()["verdict_reason"] for n in range(1, 6)),
            key=len,
        )
