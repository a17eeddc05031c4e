"""A quick part of `benchmarks.verdicts`. Each case fools, or could fool, a lone constant guess."""

import pytest

from benchmarks.verdicts import cohorts, people


def better(summaries):
    return sum(summary["verdict"] == "better" for summary in summaries)


@pytest.mark.parametrize("case", cohorts.WITHOUT_SKILL)
def test_a_model_without_skill_is_not_called_better(case):
    assert better(cohorts.WITHOUT_SKILL[case](seed, 40) for seed in range(5)) == 0


@pytest.mark.parametrize("case", people.WITHOUT_SKILL)
def test_refitting_after_every_label_adopts_no_model_that_only_tells_the_time(case):
    tries = [t for seed in range(2) for t in people.tries(seed, people.WITHOUT_SKILL[case], 30)]
    assert (len(tries), better(tries)) == (42, 0)


def test_these_checks_can_fail():
    assert better(cohorts.planted_link(seed, 40) for seed in range(3)) == 3
    assert better(cohorts.repeated_people(seed, 40, folders_apart=True) for seed in range(3)) == 3
    for draw in (cohorts.offset_constant, cohorts.dataset_teller, cohorts.age_teller):
        assert draw(0, 200)["difference_interval"][1] < 0
