"""No number without a pulse, and no half of a heart rate."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import tinyglu
from benchmarks.rhythms import heart_rate, machine_wave
from tests.support.firmware import small_model
from tests.support.oximetry import write_columns
from tests.support.resources import real_data
from tinyglu.dsp.pulse import pulse_settings
from tinyglu.dsp.settings import signal_settings
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.impostors import WAVES, paired_beats
from tinyglu.simulation.pulse import Pulse, simulate
from tinyglu.training.recipe import make_recipe

SIGNAL = signal_settings()
EARLIER = replace(SIGNAL, rhythm=None)
TIMES_S = np.arange(2000) / 100
MODEL = small_model()
BROAD = np.interp(np.arange(81), [0, 12, 25, 80], [0, 1, 0.85, 0])


def reason(recording, model=MODEL):
    return tinyglu.predict(recording, model=model)["reason"] or "a reading"


@pytest.mark.parametrize("signal", [SIGNAL, pulse_settings()], ids=["glucose", "spo2"])
@pytest.mark.parametrize("kind", WAVES)
def test_a_clean_machines_wave_gives_no_number(kind, signal):
    noise = np.random.default_rng(0).normal(0, 0.02, len(TIMES_S))
    for per_minute in range(50, 151, 10):
        wave = Recording(kind, WAVES[kind](2 * np.pi * per_minute / 60 * TIMES_S) + noise, 100)
        assert heart_rate(signal, wave) is None, per_minute


def test_flawed_machines_waves_seldom_give_a_number_and_did_without_the_tests():
    rng = np.random.default_rng(7)
    waves = [machine_wave(kind, rng) for kind in WAVES if kind != "sawtooth" for _ in range(20)]
    assert sum(heart_rate(SIGNAL, wave) is not None for wave in waves) <= 5
    assert sum(heart_rate(EARLIER, wave) is not None for wave in waves) >= 80


def test_the_reason_is_told():
    assert reason(Recording("", np.sin(7 * TIMES_S), 100)).startswith("not a pulse")
    assert reason(Recording("", paired_beats(TIMES_S, 75, 0.3, 0.4), 100)).startswith(
        "paired beats"
    )


@pytest.mark.parametrize("signal", [SIGNAL, pulse_settings()], ids=["glucose", "spo2"])
def test_a_pulse_as_regular_as_a_pacemakers_is_read_at_any_rate(signal):
    for bpm, diastolic in product(range(30, 221, 10), (0, 0.35, 0.6)):
        made = simulate(Pulse(15, heart_rate_bpm=bpm, irregularity=0, diastolic=diastolic))
        earlier = heart_rate(replace(signal, rhythm=None), made.recording)
        assert heart_rate(signal, made.recording) == earlier, (bpm, diastolic)


def test_a_monitors_smooth_and_regular_pulse_is_read():
    paths = list(real_data("vital-files").glob("*.vital"))
    assert [round(heart_rate(SIGNAL, tinyglu.read_recording(path))) for path in paths] == [60] * 3


def test_bigeminy_gives_the_whole_rate_or_none():
    wrong_before = 0
    for bpm, earliness, height in product((50, 65, 80), (0, 0.2, 0.3), (0.3, 0.5, 0.7, 0.9)):
        recording = Recording("", paired_beats(TIMES_S, bpm, earliness, height), 100)
        assert (heart_rate(SIGNAL, recording) or bpm) == pytest.approx(bpm, rel=0.08)
        wrong_before += (heart_rate(EARLIER, recording) or bpm) != pytest.approx(bpm, rel=0.08)
    assert wrong_before >= 15


@pytest.mark.parametrize("signal", [SIGNAL, pulse_settings()], ids=["glucose", "spo2"])
@pytest.mark.parametrize("shape", [None, BROAD], ids=["narrow", "broad"])
def test_an_early_beat_that_hides_on_the_fall_of_the_one_before_is_found(signal, shape):
    deaf, halved = replace(signal, rhythm=replace(signal.rhythm, echo_q8=0)), 0
    for bpm, gap_s, height in product((100, 110, 120, 135), (0.38, 0.41), (0.4, 0.55, 0.7)):
        values = paired_beats(TIMES_S, bpm, 1 - gap_s * bpm / 60, height, shape=shape)
        recording = Recording("", values, 100)
        assert (heart_rate(signal, recording) or bpm) == pytest.approx(bpm, rel=0.08)
        halved += (heart_rate(deaf, recording) or bpm) < 0.6 * bpm
    assert halved >= 8


def test_a_preset_that_skips_beats_on_purpose_still_reads_a_fast_pulse():
    fast = simulate(Pulse(heart_rate_bpm=100, irregularity=0.01)).recording
    assert heart_rate(make_recipe("vitaldb-pipeline").signal, fast)


def shaken(tmp_path, name, axis, **others):
    """Steps that look like a pulse, at 108 a minute."""
    ppg = simulate(Pulse(20, heart_rate_bpm=108, irregularity=0)).recording.values
    return write_columns(tmp_path / "a.csv", ppg=ppg, **{name: axis}, **others)


def sway(per_minute):
    noise = np.random.default_rng(0).normal(0, 0.3, len(TIMES_S))
    return np.sin(2 * np.pi * per_minute / 60 * TIMES_S) + noise


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        ("acc_x", sway(108)),
        ("Acceleration Z (m/s^2)", 9.81 + 2 * sway(108)),
        ("X_accel", 300 * sway(54)),  # an arm swings once in two steps
        ("aY", sway(216)),
        ("Wrist_Accel_LN_X_CAL", sway(108) + 8 * (TIMES_S > 9)),  # the wrist turns
        ("ACCZ", np.where(np.arange(2000) % 4, np.nan, sway(108))),  # a slower sensor
    ],
)
def test_a_rhythm_that_the_accelerometer_shares_is_refused(tmp_path, name, axis):
    path = shaken(tmp_path, name, axis)
    assert reason(path).startswith("motion")
    assert reason(path, MODEL.without_rhythm_tests()) == "a reading"


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        ("acc_x", sway(96)),
        ("acc_x", sway(0)),
        ("acc_x", 0 * TIMES_S),
        ("acc_z", 1000 + 2 * sway(108)),  # the heart's recoil, in mg
        ("load_cell", sway(108)),
        ("accuracy", sway(108)),
    ],
)
def test_other_motion_leaves_the_reading(tmp_path, name, axis):
    assert reason(shaken(tmp_path, name, axis)) == "a reading"


def test_keep_motion_ignores_the_accelerometer(cli, tmp_path):
    ir, red = simulate(Pulse(20, 100, 108, 0, spo2_percent=97)).recording.values.T
    path = write_columns(tmp_path / "a.csv", ir=ir, red=red, acc_x=sway(108))
    assert cli("spo2", path, "--json").json["reason"].startswith("motion")
    assert cli("spo2", path, "--keep-motion", "--json").json["status"] == "ok"
