from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tinyglu
from tests.support.firmware import pulse_samples
from tinyglu.dsp.quality import Quality
from tinyglu.model.reading import take_reading
from tinyglu.simulation.pulse import Pulse, simulate

MODEL = tinyglu.load_model()
MADE = simulate(Pulse(duration_s=40, rate_hz=250, heart_rate_bpm=66, noise=0.02, wander=0.3))
VALUES = MADE.recording.values


def predict(values, rate_hz=250):
    return tinyglu.predict(values, model=MODEL, rate_hz=rate_hz)


def test_a_reading_has_its_heart_rate_beats_spread_and_notice():
    result = predict(VALUES)
    assert result["status"] == "ok"
    assert result["heart_rate_bpm"] == pytest.approx(
        60 / np.diff(MADE.beat_times_s).mean(), abs=0.3
    )
    inner = MADE.beat_times_s[1:-1]
    assert np.abs(inner[:, None] - result["beat_times_s"]).min(axis=1).max() < 0.02
    windows = result["windows"]
    assert windows["min"] <= result["glucose_mg_dl"] <= windows["max"]
    assert windows["mean"] == pytest.approx(result["glucose_mg_dl"], abs=0.06)
    assert "research use only" in result["notice"]


@given(gain=st.floats(1e-6, 1e3), offset=st.floats(-1e3, 1e3))
def test_gain_and_offset_of_a_file_do_not_change_the_result(gain, offset):
    assert predict(VALUES * gain + offset) == predict(VALUES)


@pytest.mark.parametrize(("gain", "offset"), [(1, -500), (1, 8_000_000), (64, 0), (16384, 0)])
def test_a_10_bit_sensor_and_a_24_bit_one_give_the_same_beats(gain, offset):
    samples = pulse_samples() >> 13
    coarse, fine = take_reading(MODEL, samples), take_reading(MODEL, samples * gain + offset)
    np.testing.assert_array_equal(coarse.beats, fine.beats)
    assert abs(coarse.result.value_tenths - fine.result.value_tenths) <= (gain > 1)


def test_an_inverted_signal_is_recognised_and_gives_the_same_result():
    upright, inverted = predict(VALUES), predict(-VALUES)
    assert (upright.pop("inverted"), inverted.pop("inverted")) == (False, True)
    assert upright == inverted


@pytest.mark.parametrize(
    ("reason", "values"),
    [
        ("flat", np.full(5000, 3.3)),
        ("flat", np.linspace(0, 1, 5000)),
        ("clipped", np.minimum(VALUES, np.percentile(VALUES, 75))),
        ("clipped", np.maximum(VALUES, np.percentile(VALUES, 35))),
        ("noisy", np.random.default_rng(0).normal(size=5000)),
        ("noisy", np.random.default_rng(0).normal(size=5000).cumsum()),
        ("too short", VALUES[:750]),
        ("too short", VALUES[:1]),
    ],
)
def test_a_bad_signal_gives_its_reason_and_no_number(reason, values):
    result = predict(values)
    assert (result["status"], result["glucose_mg_dl"], result["heart_rate_bpm"]) == (
        "no_reading",
        None,
        None,
    )
    assert result["reason"].startswith(reason)


def test_white_noise_never_gives_a_number():
    rng = np.random.default_rng(0)
    noises = (rng.integers(0, 1024, rng.integers(500, 4000), np.int32) for _ in range(200))
    assert all(take_reading(MODEL, noise).result.quality != Quality.GOOD for noise in noises)


def test_a_coarse_adc_is_not_taken_for_clipping():
    assert predict(np.rint(VALUES / 100))["status"] == "ok"


def test_a_little_good_signal_in_a_long_noise_gives_no_reading():
    noise = np.random.default_rng(0).normal(VALUES.mean(), VALUES.std(), 60_000)
    assert predict(np.concatenate([VALUES, noise]))["status"] == "no_reading"


def test_segment_borders_neither_lose_nor_double_a_beat():
    samples = pulse_samples(duration_s=900, heart_rate_bpm=140)
    whole = replace(MODEL.signal, segment_samples=len(samples))
    expected = take_reading(replace(MODEL, signal=whole), samples).beats
    np.testing.assert_allclose(take_reading(MODEL, samples).beats, expected, atol=1)
