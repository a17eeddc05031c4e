import numpy as np
import pytest

from tinyglu.evaluation import verdict
from tinyglu.evaluation.bootstrap import Bootstrap
from tinyglu.evaluation.verdict import Rival, judge


@pytest.fixture(autouse=True)
def detectable(monkeypatch):
    """The least detectable share, and the errors of the rival that it was asked about."""
    state = {"share": 0.25}

    def share(rival_error, bootstrap):
        state["asked"] = rival_error.tolist(), bootstrap.groups
        return state["share"]

    monkeypatch.setattr(verdict, "detectable_share", share)
    return state


def judged(ours, *theirs, people=8, **words):
    """Takes the errors of the model and of rivals a, b and c."""
    reference = np.full(people, 100.0)
    rivals = [
        Rival(name, f"rival {name}", reference + np.resize(error, people))
        for name, error in zip("abc", theirs, strict=False)
    ]
    predicted = reference + np.resize(ours, people)
    return judge(reference, predicted, rivals, Bootstrap(np.arange(people)), "mg/dL", **words)


def test_better_means_that_every_rival_is_beaten_and_names_the_closest(detectable):
    found = judged(1, [10, -70], -4, 9)
    assert tuple(found) == verdict.KEYS
    assert found["verdict"] == "better"
    assert found["verdict_reason"] == (
        "Better than every rival that ignores the signal; the closest is rival b, "
        "and the model's RMSE is 3.00 mg/dL lower (-3.00 to -3.00)."
    )
    assert (found["rivals"][0]["rmse"], found["rivals"][0]["mae"]) == (50, 40)
    assert found["rivals"][1] == {
        "name": "b",
        "label": "rival b",
        "rmse": 4,
        "mae": 4,
        "difference": -3,
        "interval": [-3, -3],
        "beaten": True,
    }
    assert (found["detectable_gain"], detectable["asked"]) == (1, ([-4] * 8, 8))


def test_one_rival_that_stands_is_enough_and_the_strongest_is_named():
    found = judged(5, 9, 4.75, 4.5)
    assert [rival["beaten"] for rival in found["rivals"]] == [True, False, False]
    assert (found["verdict"], found["verdict_reason"]) == (
        "not_better",
        "No better than rival c: the model's RMSE is 0.50 mg/dL higher (+0.50 to +0.50).",
    )


def test_a_lower_error_that_rests_on_one_person_is_not_better():
    found = judged(5, 6, [4] * 7 + [40])
    assert (found["verdict"], found["verdict_reason"]) == (
        "not_better",
        "No better than rival b: the model's RMSE is 9.63 mg/dL lower, "
        "but the interval of -23.43 to +1.00 reaches zero.",
    )


def test_a_tie_or_a_rounding_error_is_no_win():
    assert judged(5, 5)["verdict_reason"].endswith("0.00 mg/dL higher (+0.00 to +0.00).")
    assert judged(5, 5 + 0.9e-7)["verdict"] == "not_better"
    assert judged(5, 5 + 1.1e-7)["verdict"] == "better"


def test_too_few_are_never_enough_for_better():
    assert judged(0, 9, people=5)["verdict"] == "better"
    found = judged(0, 9, people=4)
    assert (found["verdict"], found["detectable_gain"]) == ("not_better", None)
    assert (
        found["verdict_reason"]
        == "Too few to tell, so no better than rival a: only 4 subjects, and `better` needs 5."
    )
    assert found["power_note"] == (
        "With 4 subjects, not even a perfect model would be called better: too few to tell."
    )
    lone = judged(0, 9, people=1, group="block(s) of time", least_groups=8)
    assert lone["verdict_reason"].endswith("only 1 block of time, and `better` needs 8.")


@pytest.mark.parametrize(
    ("ours", "share", "end"),
    [
        (200, 0.11, "22.0 mg/dL of RMSE, or 11 % of the best rival's: too few to tell whether"),
        (200, 0.1, "20.0 mg/dL of RMSE, or 10 % of the best rival's."),
        (1, 0.9, "180.0 mg/dL of RMSE, or 90 % of the best rival's."),
    ],
)
def test_it_says_what_the_data_could_have_shown(ours, share, end, detectable):
    detectable["share"] = share
    assert judged(ours, 200)["power_note"].startswith(
        f"With 8 subjects, the least gain that would usually be detected is {end}"
    )
