import numpy as np
import pytest

from tinyglu.evaluation.bootstrap import Bootstrap
from tinyglu.personal import scores
from tinyglu.personal.rivals import tail_after


def scored(count, ours=1.0, general=30.0):
    """Labels that no clock can follow, and guesses that are off by `ours` and `general`."""
    values = np.random.default_rng(0).normal(130, 20, count)
    first = scores.first_scored(count)
    guesses = np.column_stack([values[first:] + ours, values[first:] + general])
    return scores.forward_scores(
        40_000.0 * np.arange(count), values, np.arange(count), guesses, "u"
    )


def test_the_first_third_is_only_fitted_on_and_at_most_200_are_scored():
    assert [scores.first_scored(count) for count in (10, 17, 18, 300, 900)] == [5, 5, 6, 100, 700]


def test_the_released_keys_stand_beside_the_rivals():
    found = scored(30)
    assert set(found) == set(scores.KEYS) and (found["scored"], found["verdict"]) == (20, "better")
    assert (found["personal"]["bias"], found["general"]["bias"]) == pytest.approx((1, 30))
    assert found["general"]["difference_interval"] == pytest.approx([-29, -29])
    assert (found["general"]["verdict"], found["running_mean"]["verdict"]) == ("better", "better")


def test_the_general_model_must_be_beaten_too():
    found = scored(30, general=0.5)
    assert (found["verdict"], found["general"]["verdict"]) == ("not_better", "not_better")
    assert found["verdict_reason"].startswith(
        "No better than the general model: the model's RMSE is 0.50 u higher"
    )


def test_a_few_blocks_are_never_enough():
    assert scored(16, ours=0)["verdict_reason"].endswith(
        "only 7 blocks of readings, and `better` needs 8."
    )


def test_the_blocks_follow_the_gain_on_the_best_rival_and_the_bar_follows_the_tries(monkeypatch):
    seen = {}

    def blocks_of(sittings, gain):
        seen["blocks"] = sittings.tolist(), gain.round(6).tolist()
        return sittings

    def bootstrap(blocks, tail):
        seen["tail"] = tail
        return Bootstrap(blocks, tail)

    monkeypatch.setattr(scores, "blocks_of", blocks_of)
    monkeypatch.setattr(scores, "Bootstrap", bootstrap)
    scored(30, ours=3, general=5)
    assert seen == {"blocks": (list(range(10, 30)), [9 - 25] * 20), "tail": tail_after(25)}
