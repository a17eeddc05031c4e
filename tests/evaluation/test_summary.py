"""The summary of two folds that are small enough to work out by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tinyglu.dsp import pulse
from tinyglu.dsp.settings import signal_settings
from tinyglu.evaluation import metrics
from tinyglu.evaluation.baselines import constant_guess, demographic_guess
from tinyglu.evaluation.scores import score
from tinyglu.evaluation.trials import Trial
from tinyglu.model.quantity import GLUCOSE, SPO2
from tinyglu.windows.corpus import Corpus, Item


def corpus_of(*recordings):
    """Each is its dataset and subject, its label, its rows, its signal and its demographics."""
    items = tuple(
        Item(f"{who}-{n}", who, label, rows, "good" if rows else "flat", signal, str(n), person)
        for n, (who, label, rows, signal, person) in enumerate(recordings)
    )
    return Corpus(items, ("credit",), signal_settings(), Path("unread"), "int8", 1)


NOTES = {"chosen": "two", "warnings": ["fitted", "fitted"], "quantized_afterwards": ["lstm"]}
CORPUS = corpus_of(
    ("a/1", 100.0, 2, "u", {}),
    ("a/1", 110.0, 1, "v", {}),
    ("a/2", 120.0, 0, "w", {}),
    ("b/3", 200.0, 1, "x", {}),
    ("b/4", 180.0, 1, "x", {}),
)


def trials(demographic=None):
    """The second dataset comes first, so that pooling has to sort."""
    in_a = np.arange(5) < 3
    return [
        Trial(
            CORPUS.part(~in_a),
            {"float": np.array([200.0, 180]), "int8": np.array([190.04, 190.05])},
            {"float": 40, "int8": 10},
            np.array([105.0, 105]),
            demographic,
            NOTES,
        ),
        Trial(
            CORPUS.part(in_a),
            {"float": np.array([90.0, 110, 116]), "int8": np.array([101.0, 102, 111])},
            {"float": 60, "int8": 14},
            np.array([190.0, 190, 190]),
            None,
            {"warnings": "no list"},
        ),
    ]


def test_windows_are_pooled_into_readings_and_rounded_as_on_the_device():
    found = score(trials(), GLUCOSE, "subject")
    assert (found.quantity, found.signal) == (GLUCOSE, CORPUS.signal)
    assert [item.name for item in found.items] == ["a/1-0", "a/1-1", "b/3-3", "b/4-4"]
    assert found.reference.tolist() == [100, 110, 200, 180]
    assert found.predicted.tolist() == [101.5, 111, 190, 190.1]
    assert found.constant.tolist() == [190, 190, 105, 105]
    assert found.notes == [NOTES, {"warnings": "no list"}]


def test_the_summary_counts_what_was_scored_and_what_was_not():
    summary = score(trials(), GLUCOSE, "subject", ["given"]).summary
    expected = {
        "quantity": "glucose",
        "unit": "mg/dL",
        "split": "subject",
        "leaks": False,
        "folds": 2,
        "subjects": 3,
        "readings": 4,
        "no_reading": 1,
        "no_reading_reasons": {"flat": 1},
        "demographics": None,
        "chosen": ["two"],
        "quantized_afterwards": ["lstm"],
        "duplicates": [["b/3-3", "b/4-4"]],
        "credits": ["credit"],
        "notice": "research use only",
        "warnings": [
            "given",
            "fitted",
            "b/3-3 and b/4-4 hold the same signal, and stay on one side",
            "only 2 held-out subject(s); `better` needs 5",
        ],
    }
    assert {key: summary[key] for key in expected} == expected
    assert summary["stages"][0] == {
        "name": "float",
        "size_bytes": 50,
        "mse": 9,
        "rmse": 3,
        "mae": 1.5,
    }
    assert summary["power_note"].startswith("With 2 subjects")


def test_each_guess_is_scored_against_the_reference():
    found = score(trials(np.array([195.0, 185])), GLUCOSE, "subject")
    guesses = {"model": found.predicted, "baseline": found.constant}
    for key, guess in (guesses | {"demographics": np.array([190.0, 190, 195, 185])}).items():
        expected = metrics.errors(found.reference, guess) | metrics.clinical(found.reference, guess)
        assert expected.items() <= found.summary[key].items()
    assert found.summary["model"]["mard_interval"] == pytest.approx([1.2045, 5.3056], abs=1e-4)
    rivals = {rival["name"]: rival for rival in found.summary["rivals"]}
    assert rivals["training_mean"]["interval"] == found.summary["difference_interval"]
    assert (
        rivals["demographics"]["interval"] == found.summary["demographics"]["difference_interval"]
    )
    assert rivals["held_out_mean"]["mae"] == 7.5


def test_a_split_that_leaks_is_named():
    summary = score(trials(), GLUCOSE, "recording").summary
    assert summary["leaks"] is True and summary["warnings"][1] == (
        "a split by recording leaks: the same people are in training and test, "
        "which flatters any model"
    )


def test_five_subjects_with_demographics_are_judged_in_full():
    part = corpus_of(
        *((f"a/{n}", 90.0 + n % 2, 1, str(n), {"male": n % 2}) for n in range(5))
    ).part()
    trial = Trial(part, {"int8": part.values + 1}, {"int8": 1}, np.full(5, 50.0), None, {})
    summary = score([trial], GLUCOSE, "subject").summary
    assert summary["warnings"] == [] and summary["verdict_reason"].startswith(
        "No better than demographics fitted to the held-out labels: the model's RMSE is 1.00 mg/dL"
    )


def test_the_trained_rivals_learn_from_the_training_rows_alone():
    corpus = corpus_of(
        ("a/1", 90.0, 1, "1", {"age": 20.0, "male": 0.0}),
        ("a/2", 110.0, 1, "2", {"age": 60.0, "male": 1.0}),
        ("b/3", 160.0, 1, "3", {"height_cm": 170.0}),
        ("a/4", 999.0, 2, "4", {"age": 80.0, "male": 0.75, "weight_kg": 70.0}),
        ("c/5", 999.0, 1, "5", {}),
    )
    train, test = corpus.part(np.arange(6) < 3), corpus.part(np.arange(6) >= 3)
    assert constant_guess(train).for_items(test).tolist() == [100, 120]
    # Both columns are -1, 1 and 0 deviations in training, so each weighs 20 / (2 + 2 + 10).
    # The new person is 2 and 0.5 deviations up.
    assert demographic_guess(train, test) == pytest.approx([100 + 25 / 7, 100 + 25 / 7, 120])
    assert demographic_guess(train, replace(test, indices=test.indices[-1:])) is None


def test_demographics_explain_what_each_datasets_mean_leaves():
    rows = [
        (f"{name}/{age}", label, 1, str(age), {"age": age})
        for name, label, age in (("a", 100.0, 20.0), ("b", 200.0, 60.0))
    ]
    part = corpus_of(*rows).part()
    assert demographic_guess(part, part) == pytest.approx([100, 200])


def test_spo2_gets_its_median_ratio_and_no_glucose_grids(tmp_path):
    rows = np.zeros((5, pulse.LOG_PERFUSION + pulse.RATIO + 1), np.int32)
    rows[:, [pulse.RATIO, pulse.LOG_LEVEL, pulse.LOG_LEVEL + 1]] = 3 << (pulse.RATIO_BITS - 1)
    rows.tofile(tmp_path / "rows")
    corpus = replace(CORPUS, path=tmp_path / "rows", dtype="int32", width=rows.shape[1])
    stored = [replace(trial, test=replace(trial.test, corpus=corpus)) for trial in trials()]
    summary = score(stored, SPO2, "subject", ["given"]).summary
    assert summary["median_ratio"] == 1.5 and "clarke" not in summary["model"]
    assert summary["warnings"][0] == "given" and "swapped" in summary["warnings"][-1]


def test_the_readings_times_reach_the_rival_that_goes_by_the_clock(monkeypatch):
    monkeypatch.setattr("tinyglu.evaluation.rivals.guess_by_clock", lambda values, *_: values + 1)
    rivals = score(trials(), GLUCOSE, "subject").summary["rivals"]
    assert "time_of_day" in [rival["name"] for rival in rivals]
