from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import tinyglu
from benchmarks.polarity import high_passed, with_spikes
from benchmarks.rhythms import heart_rate
from tests.support.firmware import small_model
from tests.support.spiky import high_passed_with_spikes
from tinyglu.dsp.quality import Quality
from tinyglu.dsp.segments import segments
from tinyglu.dsp.settings import signal_settings
from tinyglu.model.prediction import POLARITY_NOTE
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.pulse import Pulse, simulate

SIGNAL = signal_settings()
BY_BLOCKS = replace(SIGNAL, rhythm=replace(SIGNAL.rhythm, mean_beat_weights=()))


def misread(signal, recordings, sign=1):
    found = [next(segments(signal, sign * x)) for x in recordings]
    read = [segment for segment in found if segment.quality == Quality.GOOD]
    assert 2 * len(read) > len(found)
    return sum(segment.inverted != (sign < 0) for segment in read)


def pulse(bpm, seed=0):
    return simulate(Pulse(heart_rate_bpm=bpm), seed).recording.values


def samples(values):
    return Recording("", values, 100).samples(100)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_high_passed_pulse_with_spikes_is_read_the_right_way_up(sign):
    recordings = [high_passed_with_spikes(bpm) for bpm in range(30, 130)]
    assert misread(SIGNAL, recordings, sign) == 0
    assert misread(replace(SIGNAL, rhythm=None), recordings, sign) > 0


def test_spikes_that_outvote_the_blocks_do_not_outvote_the_mean_beat():
    rng = np.random.default_rng(0)
    made = [with_spikes(high_passed(pulse(bpm, rng), 2, 0.7), rng) for bpm in range(50, 150)]
    recordings = [samples(values) for values in made]
    assert misread(SIGNAL, recordings) == 0 < misread(BY_BLOCKS, recordings)


def test_a_filter_that_makes_the_fall_steeper_than_the_rise_does_not_turn_a_pulse_over():
    recordings = [samples(high_passed(pulse(bpm), 2, 1.2)) for bpm in range(50, 110, 5)]
    assert misread(SIGNAL, recordings) == 0
    assert misread(BY_BLOCKS, recordings) >= 3


def test_a_narrow_peak_that_falls_into_a_trough_stays_upright():
    rng, recordings = np.random.default_rng(0), []
    for bpm, corner_hz in product(range(60, 121, 10), (1.0, 1.5, 2.0)):
        phase = np.arange(3000) / 100 * bpm / 60 % 1
        wave = np.exp(-(((phase - 0.25) / 0.12) ** 2)) + 0.3 * np.exp(
            -(((phase - 0.55) / 0.17) ** 2)
        )
        recordings.append(samples(with_spikes(high_passed(wave, 1, corner_hz), rng)))
    assert misread(SIGNAL, recordings) == 0
    by_slopes = replace(SIGNAL.rhythm, mean_beat_weights=(1, 1, -1, -2))
    assert misread(replace(SIGNAL, rhythm=by_slopes), recordings) > 0


def test_a_filters_rebound_is_not_counted_in_the_heart_rate():
    for bpm, order, corner_hz in product(range(50, 90, 4), (2, 3), (1.0, 1.4, 1.8)):
        recording = Recording("", high_passed(pulse(bpm), order, corner_hz), 100)
        assert (heart_rate(SIGNAL, recording) or bpm) == pytest.approx(bpm, rel=0.1)


def test_a_broad_pulse_stays_upright():
    pulses = (Pulse(heart_rate_bpm=bpm, diastolic=0.85) for bpm in np.arange(30, 221, 5))
    assert misread(SIGNAL, [simulate(x, 7).recording.samples(100) for x in pulses]) == 0


def test_a_close_call_is_noted_and_a_plain_pulse_is_not():
    def notes(values, model=None):
        return tinyglu.predict(values, rate_hz=100, model=model or small_model())["notes"]

    unclear = high_passed(pulse(72), 2, 1.8)
    assert POLARITY_NOTE in notes(unclear)
    assert POLARITY_NOTE not in notes(unclear, small_model().without_rhythm_tests())
    assert POLARITY_NOTE not in notes(pulse(72)) + notes(-pulse(72))
