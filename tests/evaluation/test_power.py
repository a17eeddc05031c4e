import numpy as np
import pytest

from tinyglu.evaluation.bootstrap import Bootstrap
from tinyglu.evaluation.power import detectable_share


def errors_of(people, repeats, alike, rng):
    groups = np.repeat(np.arange(people), repeats)
    own = rng.normal(size=len(groups))
    return groups, 20 * (alike**0.5 * rng.normal(size=people)[groups] + (1 - alike) ** 0.5 * own)


@pytest.mark.parametrize(("people", "repeats", "alike"), [(40, 1, 1), (20, 4, 0.7)])
def test_a_model_with_that_gain_is_usually_called_better(people, repeats, alike):
    rng, hits = np.random.default_rng(0), []
    groups, error = errors_of(people, repeats, alike, rng)
    bootstrap = Bootstrap(groups)
    kept = (1 - detectable_share(error, bootstrap)) ** 2
    for _ in range(200):
        # The model explains one part of the labels, and what it leaves is independent of that.
        explained, left = (errors_of(people, repeats, alike, rng)[1] for _ in range(2))
        ours = kept**0.5 * left
        theirs = ours + (1 - kept) ** 0.5 * explained
        hits.append(bootstrap.difference(np.zeros(len(groups)), ours, theirs)[1] < 0)
    assert 0.7 < np.mean(hits) < 0.97


def test_more_people_show_smaller_gains_and_more_readings_of_the_same_hardly_do():
    def share(people, repeats, alike):
        groups, error = errors_of(people, repeats, alike, np.random.default_rng(0))
        return detectable_share(error, Bootstrap(groups))

    found = [share(12, 1, 1), share(12, 5, 0.9), share(12, 5, 0), share(400, 1, 1)]
    assert found == pytest.approx([0.539, 0.445, 0.238, 0.043], abs=1e-3)


def test_a_model_is_taken_to_err_by_person_even_where_the_labels_do_not():
    bootstrap = Bootstrap(np.repeat(np.arange(6), 100))
    assert detectable_share(np.resize([8.0, -8], 600), bootstrap) == pytest.approx(0.09, abs=0.01)


def test_no_gain_can_be_shown_over_a_rival_that_errs_on_one_person_alone():
    assert detectable_share(np.array([9.0, 0, 0, 0, 0, 0]), Bootstrap(np.arange(6))) is None
