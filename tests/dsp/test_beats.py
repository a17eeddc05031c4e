from dataclasses import replace

import numpy as np
import pytest

from benchmarks.beats import beat_times, f1, hb_ppg_agreement, matches, welltory_hits
from tests.support.resources import real_data
from tinyglu.simulation.pulse import Pulse, simulate
from tinyglu.training.recipe import make_recipe

RATES_BPM = (30, 40, 55, 75, 100, 130, 160, 190, 220)


def score(rates_bpm=RATES_BPM, change=lambda values: values, signal=None, **how):
    counts = 0
    for rate in rates_bpm:
        for seed in range(4):
            made = simulate(Pulse(duration_s=70, heart_rate_bpm=rate, **how), seed)
            recording = replace(made.recording, values=change(made.recording.values))
            counts += matches(
                beat_times(recording, signal), made.beat_times_s, 70, tolerance_s=0.05
            )
    return f1(counts)


def test_clean_signals_from_30_to_220_bpm():
    assert score() >= 0.998


def test_inverted_signals():
    assert score(change=np.negative) >= 0.998


@pytest.mark.parametrize("diastolic", [0, 0.7, 0.85])
def test_a_diastolic_wave_is_not_a_beat(diastolic):
    assert score(diastolic=diastolic) >= 0.998


def test_a_recording_that_starts_after_a_peak_does_not_begin_with_its_diastolic_wave():
    for seed in range(60):
        made = simulate(Pulse(duration_s=10, diastolic=0.7, noise=0.02), seed)
        assert np.abs(made.beat_times_s - beat_times(made.recording)[0]).min() < 0.06, seed


def test_irregular_beats():
    assert score((50, 75, 100), irregularity=0.25) >= 0.99


@pytest.mark.parametrize("gain", [0.2, 5])
def test_sudden_changes_of_amplitude(gain):
    def change(values):
        return (values - values.mean()) * np.where(np.arange(len(values)) // 2300 == 1, gain, 1)

    assert score(change=change) >= 0.99


def test_noise_and_wander():
    assert score(noise=0.1, wander=1) >= 0.998


def test_the_fixed_distance_of_the_vitaldb_preset_drops_fast_beats():
    signal = make_recipe("vitaldb-pipeline").signal
    assert score((55,), signal=signal) >= 0.99
    assert score((100,), signal=signal) < 0.7


def test_agreement_with_neurokit2_on_hb_ppg():
    assert hb_ppg_agreement(real_data("hb-ppg")) >= 0.97


def test_heart_rate_matches_the_chest_strap_as_often_as_neurokit2s():
    hits = welltory_hits(real_data("welltory"), "R")
    assert hits["tinyglu"] >= max(hits.values()) > 10
