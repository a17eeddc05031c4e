"""Whole trainings on simulated people, where the truth is known."""

import numpy as np
import pytest

import tinyglu
from tests.support import quick_network
from tests.support.cohorts import cluster, cohort, relabel
from tests.support.sweeps import sweep
from tinyglu.graph.conv import Conv


def test_a_planted_link_is_found_and_survives_pruning_and_quantization(cli, tmp_path):
    data = cohort(tmp_path / "data", subjects=48, recordings=2, link=True)
    done = cli("train", "--data", data, "--out", "m", "--epochs", 12, "--sparsity", 0.75, "--json")
    scores = done.json
    assert [stage["name"] for stage in scores["stages"]] == ["float", "pruned", "pqat", "int8"]
    assert (scores["verdict"], scores["subjects"]) == ("better", 12)
    assert scores["model"]["rmse"] < scores["baseline"]["rmse"] / 2
    assert "tensorflow" not in done.err.lower()

    model = tinyglu.load_model(tmp_path / "m")
    for layer in model.estimator.graph.layers[1:-1]:
        if isinstance(layer, Conv):
            assert (~layer.weights.reshape(-1, 4).any(axis=1)).mean() >= 0.75
    assert "better than a constant" in model.notice
    assert cli("build", "--board", "stm32h743", "--model", "m").code == 0
    # Scoring the saved model finds the same held-out people by itself, and the same error.
    again = tinyglu.evaluate(data, model=model)
    assert (again["subjects"], again["model"]["rmse"]) == (12, scores["model"]["rmse"])
    assert "left out 36 subject(s)" in again["warnings"][0]
    fresh = cohort(tmp_path / "others", subjects=20, link=True, seed=1)
    others = cli("evaluate", "--data", fresh, "--model", "m", "--separate-subjects", "--json").json
    assert (others["subjects"], others["verdict"]) == (20, "better")


def test_labels_shuffled_among_subjects_are_not_better_with_folds_on_a_cluster(cli, tmp_path):
    data = cohort(tmp_path / "data", subjects=40, recordings=2, link=True)
    relabel(
        data,
        lambda labels: np.random.default_rng(0).permutation(np.reshape(labels, (40, 2))).ravel(),
    )
    with cluster(workers=1) as address:
        scores = cli(
            "evaluate",
            "--data",
            data,
            "--folds",
            2,
            "--epochs",
            6,
            "--sparsity",
            0,
            "--arch",
            quick_network.ARCH,
            "--scheduler",
            address,
            "--json",
        ).json
    assert (scores["verdict"], scores["subjects"], scores["readings"]) == ("not_better", 40, 80)
    assert scores["model"]["rmse"] < 1.05 * scores["baseline"]["rmse"]


@pytest.mark.parametrize(
    ("arch", "share"),
    sweep([((quick_network.ARCH, "--learning-rate", 0.003), 0.8)], [(("tiny",), 0.6)]),
)
def test_a_network_remembers_people_under_a_segment_split_and_the_report_shows_both(
    arch, share, cli, tmp_path
):
    data = cohort(tmp_path / "<b>data", subjects=12, duration_s=60)
    flags = [
        "--arch",
        *arch,
        "--folds",
        2,
        "--epochs",
        20,
        "--sparsity",
        0,
        "--split",
        "segment",
        "--report",
        "r.html",
        "--json",
    ]
    scores = cli("evaluate", "--data", data, *flags).json
    assert (scores["verdict"], scores["leaks"]) == ("better", True)
    assert scores["model"]["rmse"] < share * scores["baseline"]["rmse"]
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.index("on a split that leaks") < page.index("Errors by reading")
    for title in (
        "Clarke",
        "Parkes",
        "Bland-Altman",
        "Residuals",
        "Loss curves",
        "Subject against segment",
        "From base to deployed",
        "Sample signals",
    ):
        assert f">{title}" in page
    assert "http" not in page.replace("base64", "").split("data:image")[0]
    assert page.count("<img") == page.count('src="data:image/svg+xml')


def test_training_on_one_set_and_testing_on_another(cli, tmp_path):
    first, second = (
        cohort(tmp_path / name, subjects=count, seed=count) for name, count in (("a", 6), ("b", 7))
    )
    relabel(first, lambda labels: [100] * 6)
    relabel(second, lambda labels: [130] * 7)
    flags = ["--arch", "pcr", "--separate-subjects", "--json"]
    scores = cli("evaluate", "--data", first, "--test-data", second, *flags).json
    assert scores["subjects"] == 7
    assert scores["baseline"]["rmse"] == pytest.approx(30)
