import shutil

import numpy as np
import pytest

from tests.support.cohorts import cohort, relabel
from tinyglu.evaluation.scores import score
from tinyglu.evaluation.trials import Fitted, Stage, cross_validate
from tinyglu.model.quantity import GLUCOSE
from tinyglu.training.methods import method_for
from tinyglu.training.recipe import Recipe
from tinyglu.windows.sources import corpus_from


def nearest_window(train):
    """A model that does nothing but remember."""
    known = train.apply(np.float32)
    labels = train.corpus.values[train.item_of_row]

    def predict(test):
        return labels[
            np.argmin((known**2).sum(axis=1) - 2 * test.apply(np.float32) @ known.T, axis=1)
        ]

    return Fitted(None, [Stage("memory", predict, 0)])


def evaluated(data, split, fit=nearest_window):
    with corpus_from([data], method_for(Recipe()).featurizer) as corpus:
        return score(cross_validate(fit, corpus.part(), split, 5, 0), GLUCOSE, split).summary


def test_identity_alone_looks_good_by_segment_and_not_by_subject(tmp_path):
    data = cohort(tmp_path, subjects=30, duration_s=30)
    by_segment, by_subject = evaluated(data, "segment"), evaluated(data, "subject")
    assert (by_segment["verdict"], by_segment["leaks"]) == ("better", True)
    assert "leaks" in by_segment["warnings"][0]
    assert (by_subject["verdict"], by_subject["leaks"]) == ("not_better", False)


@pytest.mark.parametrize("split", ["subject", "recording"])
def test_a_fit_never_sees_its_test_subjects_or_a_copy_of_their_signal(split, tmp_path):
    data = cohort(tmp_path, subjects=10, recordings=2)
    shutil.copy(data / "s001_1.csv", data / "s007_2.csv")

    def suspicious(train):
        def predict(test):
            for key in ("fingerprint", "subject")[: 1 + (split == "subject")]:
                seen, scored = (
                    {getattr(train.corpus.items[i], key) for i in part.items}
                    for part in (train, test)
                )
                assert not seen & scored
            return np.zeros(len(test))

        return Fitted(None, [Stage("spy", predict, 0)])

    summary = evaluated(data, split, suspicious)
    assert [[name.split("/")[1] for name in names] for names in summary["duplicates"]] == [
        ["s001_1.csv", "s007_2.csv"]
    ]
    assert summary["readings"] == 20


def test_the_rivals_come_from_the_training_fold_and_failures_are_counted(tmp_path):
    data = relabel(cohort(tmp_path, subjects=6), lambda labels: [100, 100, 100, 100, 200, 100])
    (data / "s006_1.csv").write_text("".join(f"{n / 100},1\n" for n in range(900)))
    summary = evaluated(data, "subject")
    # Each of the five is guessed from the other four: 125, or 100 for the one at 200.
    assert summary["baseline"]["mae"] == pytest.approx((4 * 25 + 100) / 5)
    assert (summary["readings"], summary["no_reading_reasons"], summary["demographics"]) == (
        5,
        {"flat": 1},
        None,
    )


def test_demographics_that_tell_the_label_beat_the_constant(tmp_path):
    data = cohort(tmp_path, subjects=40)
    header, *rows = (data / "labels.csv").read_text().splitlines()
    (data / "labels.csv").write_text(
        "\n".join([f"{header},age", *(f"{r},{float(r.split(',')[2]) / 3}" for r in rows)])
    )
    summary = evaluated(data, "subject")
    assert summary["demographics"]["rmse"] < summary["baseline"]["rmse"] / 2


def test_telling_two_datasets_apart_is_not_skill(tmp_path):
    rng = np.random.default_rng(0)
    folders = [
        relabel(cohort(tmp_path / str(mean), 15, seed=mean), lambda _, m=mean: rng.normal(m, 5, 15))
        for mean in (90, 150)
    ]

    def knows_the_sensor(train):
        def predict(test):
            return np.array([float(test.corpus.items[i].dataset) + 3 for i in test.item_of_row])

        return Fitted(None, [Stage("sensor", predict, 0)])

    with corpus_from(folders, method_for(Recipe()).featurizer) as corpus:
        trials = cross_validate(knows_the_sensor, corpus.part(), "subject", 5, 0)
    summary = score(trials, GLUCOSE, "subject").summary
    assert (summary["verdict"], summary["baseline"]["rmse"] < 8) == ("not_better", True)
