import numpy as np
import pytest

from tinyglu.evaluation.hindsight import STEP_PRICE, Term, curve_terms, fit_in_hindsight

LEVEL = np.ones((8, 1))
A, B, C = (np.resize(np.repeat([1.0, -1], n), 8) for n in (1, 2, 4))
REST = A * B * C


def fit(reference, terms, independent=10, most=5):
    return fit_in_hindsight(reference, LEVEL, terms, independent, most)


def test_the_terms_are_curves_over_the_range_and_steps_between_values():
    terms = curve_terms(np.array([20, 60, np.nan, 70, 70, 30]), 2, 3.0)
    assert [term.price for term in terms] == [3, 3, *[STEP_PRICE] * 5]
    assert terms[0].values == pytest.approx([-1, 0.6, 0.2, 1, 1, -0.6])
    assert terms[1].values == pytest.approx((3 * terms[0].values ** 2 - 1) / 2)
    assert [term.values.sum() for term in terms[2:]] == [5, 4, 3, 2, 0]
    assert curve_terms(np.array([5, 5, np.nan]), 2, 3.0) == []


def test_many_values_get_a_bounded_number_of_steps():
    steps = curve_terms(np.arange(641.0), 1, 2.0)[1:]
    assert [term.values.sum() for term in steps] == list(range(640, 0, -10))


def test_a_term_is_used_only_if_it_earns_its_price():
    reference, earned = 100 + 3 * A + 4 * REST, 10 * np.log(25 / 16)
    assert fit(reference, [Term(7 + A, earned - 0.01)]) == pytest.approx(100 + 3 * A)
    assert fit(reference, [Term(7 + A, earned + 0.01)]) == pytest.approx(100)


def test_terms_that_pay_only_together_are_used_and_an_idle_one_after_them_is_not():
    reference = 100 + 5 * A + 4 * B + 0.1 * C + REST
    terms = [Term(C, 12.0), Term(B, 12.0), Term(A, 12.0)]
    assert fit(reference, terms) == pytest.approx(100 + 5 * A + 4 * B)
    assert fit(reference, terms, most=1) == pytest.approx(100)


def test_the_best_for_its_price_comes_first_and_there_is_a_most():
    reference = 100 + 5 * A + 4 * B + REST
    assert fit(reference, [Term(A, 4.0), Term(B, 1.0)], most=1) == pytest.approx(100 + 4 * B)
    assert fit(reference, [Term(A, 1.0)], most=0) == pytest.approx(100)


def test_terms_that_overlap_are_fitted_as_by_least_squares():
    terms = [Term(3 * A + B, 0.1), Term(A - C, 0.1), Term(0.1 * (3 * A + B) + 0.3, 0.1)]
    exact = 100 + 2 * terms[0].values - terms[1].values
    assert fit(exact + 0.5 * REST, terms) == pytest.approx(exact)


def test_an_exact_fit_or_nothing_to_fit_gives_no_nan():
    assert fit(100 + A, [Term(A, 1.0), Term(B, 1.0)]) == pytest.approx(100 + A)
    assert fit(100 + 0 * A, [Term(A, 1.0), Term(0 * A, 1.0)]) == pytest.approx(100)


@pytest.mark.parametrize(("label_unit", "term_unit"), [(1e-6, 1e6), (1e6, 1e-6)])
def test_the_units_of_labels_and_terms_change_nothing(label_unit, term_unit):
    found = fit(label_unit * (100 + 5 * A + REST), [Term(term_unit * A, 1.0)])
    assert found / label_unit == pytest.approx(100 + 5 * A)


def test_a_term_that_just_earns_its_price_is_left_out():
    earned = -10 * np.log(0.5)
    assert fit_in_hindsight(A + B, 0 * LEVEL, [Term(A, earned)], 10, 5).tolist() == [0] * 8


def test_a_term_must_rest_on_enough_readings():
    """`few` rests on four readings, and `A` on eight, whatever their units."""
    few = np.array([1.0, 1, -1, -1, 0, 0, 0, 0])
    reference, terms = 100 + 5 * A + 9 * few + 0.5 * REST, [Term(50 * few, 1.0), Term(A / 4, 1.0)]
    both, one = (fit_in_hindsight(reference, LEVEL, terms, 10, 5, least) for least in (3.9, 4.1))
    assert both == pytest.approx(100 + 5 * A + 9 * few) and one == pytest.approx(100 + 5 * A)
