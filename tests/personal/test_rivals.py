import numpy as np
import pytest
from scipy import stats

from tinyglu.personal.rivals import blocks_of, rivals_in_time, spaced_out, tail_after

HOURS = np.sort(np.random.default_rng(0).uniform(0, 24 * 20, 60))


def guesses(values, hours=HOURS, first=20, sittings=None):
    sittings = np.arange(len(values)) if sittings is None else np.array(sittings)
    return {r.name: r.guess for r in rivals_in_time(3600.0 * hours, values, sittings, first)}


def test_the_rivals_that_look_back_see_no_reading_of_the_same_sitting():
    values = np.array([10.0, 20, 40, 50, 60, 70, 80, 100, 140, 300])
    sittings = np.array([0, 1, 1, 2, 3, 4, 5, 6, 6, 7])
    rivals = rivals_in_time(3600.0 * np.arange(10), values, sittings, 6)
    assert [(rival.name, rival.label) for rival in rivals] == [
        ("running_mean", "the person's running mean"),
        ("last_reading", "the person's last reading"),
        ("recent_mean", "the person's recent mean"),
        ("trend", "a trend in time"),
        ("time_of_day", "the time of day"),
    ]
    running, last, recent = (rival.guess for rival in rivals[:3])
    assert running == pytest.approx([330 / 7, 330 / 7, 570 / 9])
    assert (last.tolist(), recent.tolist()) == ([80, 80, 140], [58, 58, 76])
    assert guesses(values, np.arange(10), 2)["recent_mean"][0] == 15


@pytest.mark.parametrize("course", [HOURS / 5, (HOURS / 240 - 1) ** 5, 30.0 * (HOURS > 300)])
def test_a_drift_is_followed_by_the_trend(course):
    assert guesses(100 + course)["trend"] == pytest.approx(100 + course[20:], abs=1e-3)


@pytest.mark.parametrize(
    "rhythm",
    [
        *(np.sin(2 * np.pi * harmonic * HOURS / 24 + 1) for harmonic in (1, 4)),
        *((HOURS - start) % 24 < length for start, length in ((22, 4), (0, 8))),
        np.maximum(0, 1 - np.abs((HOURS - 23.5 + 12) % 24 - 12) / 3),
    ],
)
def test_a_rhythm_on_top_of_a_drift_is_followed_by_the_time_of_day_alone(rhythm):
    values = 100 + 30 * rhythm + HOURS / 10
    found = guesses(values)
    assert found["time_of_day"] == pytest.approx(values[20:], abs=1e-3)
    assert np.std(found["trend"] - values[20:]) > 1


def test_noise_is_hardly_followed():
    values = np.random.default_rng(1).normal(120, 15, 60)
    assert np.std(guesses(values)["time_of_day"] - values[20:]) > 0.8 * np.std(values[20:])


def test_the_distant_past_is_left_out_of_the_fit():
    hours = np.arange(130) * 12.0
    values = 100 + hours / 100
    values[:20] = np.random.default_rng(0).normal(300, 50, 20)
    assert guesses(values, hours, 120)["trend"] == pytest.approx(values[120:])
    values[20] += 0.01
    values[21:] += np.resize([-0.1, 0.1], 109)
    nudged = values + 0.01 * (np.arange(130) == 20)
    assert np.any(guesses(values, hours, 120)["trend"] != guesses(nudged, hours, 120)["trend"])


def lengths(gain, repeats=1):
    sittings = 7 + np.repeat(np.arange(len(gain)), repeats)
    blocks = blocks_of(sittings, 5 + np.repeat(gain, repeats))
    assert blocks[0] == 0 and set(np.diff(blocks)) <= {0, 1}
    return np.bincount(blocks).tolist()


def test_blocks_grow_with_the_readings_and_never_split_a_sitting():
    assert lengths(np.resize([1.0, -1], 12)) == [2, 1] * 4
    assert lengths(np.resize([1.0, -1], 24), repeats=3) == [6] * 12
    assert lengths(np.zeros(125)) == [5] * 25
    uneven = np.repeat(np.arange(24), [1] * 12 + [3] * 12)
    assert blocks_of(uneven, 5 + (-1.0) ** uneven).max() == 11


def test_gains_that_come_in_runs_get_longer_blocks():
    assert len(lengths(np.resize(np.repeat([1.0, -1], 4), 64))) == 13
    assert lengths(np.arange(64.0)) == [32, 32]
    assert lengths(np.sin(np.linspace(0, 2 * np.pi, 64))) == [64]


def test_looking_after_every_reading_seldom_crosses_the_bar():
    sums = np.random.default_rng(0).normal(size=(2000, 200)).cumsum(axis=1)
    tries = np.arange(1, 201)
    bars = stats.norm.isf([tail_after(count) for count in tries]) * np.sqrt(tries)
    assert 0.01 < np.mean((sums > bars).any(axis=1)) <= 0.025
    assert np.mean((sums > 1.96 * np.sqrt(tries)).any(axis=1)) > 0.15
    assert stats.norm.isf(tail_after(28)) == pytest.approx((8 / 7 * np.log(3200)) ** 0.5)
    assert tail_after(600) == pytest.approx(tail_after(200) / 9)


@pytest.mark.parametrize(
    ("count", "step_min", "minutes", "stride"),
    [
        (2016, 5, 120, 24),
        (937, 5, 120, 24),
        (936, 5, 60, 12),
        (288, 5, 30, 6),
        (118, 5, 15, 3),
        (117, 5, 0, 1),
        (50, 15, 0, 1),
        (400, 15, 120, 8),
        (400, 20, 0, 1),
    ],
)
def test_a_monitors_readings_are_scored_as_far_apart_as_leaves_forty(
    count, step_min, minutes, stride
):
    chosen, found = spaced_out(1e9 + 60 * step_min * np.arange(count))
    assert (chosen.tolist(), found) == (list(range(0, count, stride)), minutes)


def test_a_monitors_jitter_does_not_choose_the_reading():
    starts_s = 300.0 * np.arange(288) + np.resize([9, 0, 5, 2, 1], 288)
    assert spaced_out(starts_s)[0].tolist() == list(range(0, 288, 6))


@pytest.mark.parametrize(("early_s", "first"), [(30, 6), (31, 7)])
def test_a_reading_may_come_half_a_minute_early(early_s, first):
    starts_s = 300.0 * np.arange(288) - early_s * (np.arange(288) == 6)
    assert spaced_out(starts_s)[0][1] == first
