import numpy as np
import pytest
from scipy import stats

from tinyglu.evaluation.bootstrap import Bootstrap


def test_whole_groups_are_drawn_and_each_reading_weighs_the_same():
    means = Bootstrap(np.array([70, 3, 70, 70])).means(np.array([1.0, 10, 2, 3]))
    values, counts = np.unique(means, return_counts=True)
    assert values.tolist() == [2, 4, 10]
    assert counts / len(means) == pytest.approx([0.25, 0.5, 0.25], abs=0.02)


def test_released_scores_keep_their_draws():
    means = Bootstrap(np.arange(4)).means(np.array([1.0, 10, 100, 1000]))
    draws = np.random.default_rng(0).multinomial(4, [0.25] * 4, 4000)
    assert means.tolist() == (draws @ [1, 10, 100, 1000] / 4).tolist()


@pytest.mark.parametrize(("groups", "tail"), [(1, 0.45), (2, 0.3), (6, 0.025), (40, 0.005)])
def test_an_interval_is_as_wide_as_students(groups, tail):
    normal = stats.norm.ppf(np.linspace(0, 1, 20_001)[1:-1])
    freedom = max(1, groups - 1)
    half = stats.t.isf(tail, freedom) * ((freedom + 1) / freedom) ** 0.5
    found = Bootstrap(np.arange(groups), tail).interval(normal)
    assert found == pytest.approx([-half, half], rel=0.01)


def test_each_interval_is_of_its_own_error():
    """With two people, an interval runs from the one's figure to the other's."""
    bootstrap, reference = Bootstrap(np.array([0, 0, 1, 1])), np.array([100.0, 100, 200, 200])
    predicted = reference + np.array([1, -7, 10, -70])
    assert bootstrap.intervals(reference, predicted) == {
        "rmse_interval": [5, 50],
        "mae_interval": [4, 40],
        "mard_interval": pytest.approx([4, 20]),
    }
    assert bootstrap.difference(reference, predicted, reference + 20) == [-15, 30]


@pytest.mark.parametrize("subjects", [6, 40])
def test_a_model_as_good_as_its_rival_seldom_seems_better(subjects):
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(subjects), 8)
    bootstrap, zeros = Bootstrap(groups), np.zeros(len(groups))
    # One person's errors are alike, so counting readings as independent would often say "better".
    trials = (
        rng.normal(size=(2, subjects))[:, groups] + 0.1 * rng.normal(size=(2, len(groups)))
        for _ in range(400)
    )
    assert np.mean([bootstrap.difference(zeros, *errors)[1] < 0 for errors in trials]) < 0.05


def test_many_series_at_once_get_what_each_ones_interval_says():
    bootstrap = Bootstrap(np.repeat(np.arange(9), 3))
    series = np.random.default_rng(0).normal(-0.4, 1, (50, 27))
    expected = [bootstrap.interval(bootstrap.means(row))[1] < 0 for row in series]
    # An interval's end lies between two resamples, so a series on the very edge may differ.
    assert 10 < sum(expected) < 40 and np.sum(bootstrap.lie_below_zero(series) != expected) <= 1
    assert not bootstrap.lie_below_zero(np.zeros((1, 27)))[0]
