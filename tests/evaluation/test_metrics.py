import numpy as np
import pytest

from tinyglu.evaluation import metrics


def test_errors_on_a_worked_example():
    found = metrics.errors(np.array([100.0, 200, 160]), np.array([110.0, 180, 160]))
    expected = {
        "mse": 500 / 3,
        "rmse": 12.90994,
        "mae": 10,
        "bias": -10 / 3,
        "sep": 15.27525,
        "mard_percent": 20 / 3,
        "r2": 1 - 500 / (15200 / 3),
    }
    assert found == pytest.approx(expected, rel=1e-6)


def test_a_spread_needs_two_readings_and_r2_needs_two_different_labels():
    one = metrics.errors(np.array([100.0]), np.array([90.0]))
    two = metrics.errors(np.array([100.0, 100]), np.array([90.0, 110]))
    assert (one["sep"], one["r2"], two["r2"]) == (None, None, None)
    assert two["sep"] == pytest.approx(200**0.5)


def shares(*pairs):
    """Each is a reference, an estimate and how many readings have them."""
    table = np.array(pairs)
    return metrics.clinical(*np.repeat(table[:, :2], table[:, 2], axis=0).T.astype(float))


def test_each_grid_gets_its_own_shares():
    found = shares((100, 100, 4), (100, 135, 3), (200, 270, 2), (300, 40, 1))
    assert found == {
        "clarke": {"A": 40, "B": 50, "C": 0, "D": 0, "E": 10},
        "parkes": {"A": 40, "B": 50, "C": 0, "D": 10, "E": 0},
        "parkes_type_2": {"A": 90, "B": 0, "C": 0, "D": 10, "E": 0},
        "iso_15197": {"within_percent": 40, "parkes_ab_percent": 90, "limits_met": False},
    }


@pytest.mark.parametrize(
    ("in_b", "dangerous", "is_met"), [(8, 2, True), (9, 2, False), (7, 3, False), (0, 0, True)]
)
def test_the_iso_limits_need_95_percent_within_and_99_in_a_or_b(in_b, dangerous, is_met):
    found = shares((100, 100, 200 - in_b - dangerous), (100, 135, in_b), (300, 40, dangerous))
    assert found["iso_15197"]["limits_met"] is is_met
