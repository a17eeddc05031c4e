import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from benchmarks.oximetry import errors
from tests.support.oximetry import two_colours, write_columns
from tinyglu import InputError, predict, ratio_model
from tinyglu.dsp.pulse import log2
from tinyglu.evaluation.beat_table import LANDMARKS, beat_table
from tinyglu.recordings.motion import moving


def test_the_ratio_is_within_2_percent_and_the_landmarks_within_20_ms():
    found = errors(noise=0.01)
    assert len(found["ratio"]) == 30 and max(found["ratio"]) < 2
    for name in LANDMARKS:
        assert len(found[name]) > 1500 and max(found[name]) <= 20, name


@given(st.integers(1, 2**31 - 1))
def test_the_integer_logarithm_is_the_real_one(value):
    assert log2(value) == pytest.approx(1024 * math.log2(value), abs=1.2)


@pytest.mark.parametrize(("unit", "rate_hz"), [(1, 100), (1e-5, 500), (1e4, 25), (0.003, 62.5)])
def test_unit_rate_and_polarity_do_not_change_the_ratio(unit, rate_hz):
    values = two_colours(rate_hz=rate_hz, spo2_percent=90).recording.values * unit
    for signal in (values, 2 * values.mean(axis=0) - values):
        reading = predict(signal, model=ratio_model(), rate_hz=rate_hz)
        assert reading["ratio"] == pytest.approx(0.8, rel=0.01)
        assert reading["spo2_percent"] == pytest.approx(90, abs=0.3)


def test_a_few_spoiled_beats_do_not_move_it():
    values = two_colours().recording.values
    values[500:800, 1] = 90_000 + 3 * (values[500:800, 1] - 90_000)
    assert predict(values, model=ratio_model(), rate_hz=100)["ratio"] == pytest.approx(
        0.6, rel=0.02
    )


@pytest.mark.parametrize(
    ("infrared", "red"),
    [("IR", "RED"), ("ppg_ir", "ppg_red"), ("irValue", "redValue"), ("940nm", "660nm")],
)
def test_columns_are_found_by_name(cli, tmp_path, infrared, red):
    values = two_colours().recording.values
    file = write_columns(tmp_path / "a.csv", **{red: values[:, 1], infrared: values[:, 0]})
    reading = cli("spo2", file, "--a", 104, "--b", 17, "--json").json
    assert reading["spo2_percent"] == pytest.approx(104 - 17 * 0.6, abs=0.15)


def test_swapped_channels_give_no_reading_and_a_hint(cli, tmp_path):
    ir, red = two_colours(spo2_percent=97).recording.values.T
    file = write_columns(tmp_path / "a.csv", one=ir, two=red)
    assert "--ir" in cli("spo2", file).err
    assert cli("spo2", file, "--ir", "one", "--red", 3, "--json").json["status"] == "ok"
    swapped = cli("spo2", file, "--red", "one", "--ir", "two", "--json")
    assert (swapped.code, swapped.json["spo2_percent"]) == (0, None)
    assert "swapped" in swapped.json["reason"] and swapped.json["ratio"] == pytest.approx(
        1 / 0.52, 0.02
    )
    assert cli("spo2", file, "--red", "one", "--ir", "one").code == 2


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x - x.mean(axis=0),
        lambda x: (x - x.min(axis=0)) / np.ptp(x, axis=0),
        lambda x: x - [0, x[:, 1].mean()],
        lambda x: 512 + (x - x.mean(axis=0)) / 8,
    ],
)
def test_a_signal_without_its_level_is_refused(spoil):
    with pytest.raises(InputError, match="no DC level"):
        predict(spoil(two_colours().recording.values), model=ratio_model(), rate_hz=100)


def test_a_dead_red_channel_gives_no_number():
    values = two_colours().recording.values
    values[:, 1] = 90_000 + np.random.default_rng(0).normal(0, 20, len(values))
    assert "implausible" in predict(values, model=ratio_model(), rate_hz=100)["reason"]


@pytest.mark.parametrize("sensor", ["a_x", "gyro_z", "lc_1"])
def test_features_writes_the_table_and_plot_and_rejects_motion(cli, tmp_path, sensor):
    ir, red = two_colours(duration_s=45, diastolic=0.5).recording.values.T
    shaking = np.random.default_rng(0).normal(1, 0.01, len(ir))
    shaking[1000:1300] += np.sin(np.arange(300) / 5)
    file = write_columns(tmp_path / "walk.csv", ir=ir, red=red, **{sensor: shaking})
    done = cli("features", file, "--json").json
    rows = list(csv.DictReader((tmp_path / "walk-features.csv").read_text().splitlines()))
    moved = [float(row["systolic_time_s"]) for row in rows if row["rejected"] == "motion"]
    assert 3 <= len(moved) <= 7 and 8.5 < min(moved) < max(moved) < 14
    assert len(rows) == done["beats"] >= 52 and done["measured"] >= len(rows) - len(moved) - 3
    beat = {key: float(cell or 0) for key, cell in rows[3].items()}
    assert (
        beat["foot_time_s"]
        < beat["systolic_time_s"]
        < beat["notch_time_s"]
        < beat["diastolic_time_s"]
    )
    assert beat["systolic_amplitude"] - beat["foot_amplitude"] == pytest.approx(2400, rel=0.15)
    assert beat["heart_rate_bpm"] == pytest.approx(70, abs=5) and 0.1 < beat["width_s"] < 0.4
    assert Image.open(done["plot"]).width > 1000
    assert cli("features", file, "--keep-motion", "--json").json["measured"] == done[
        "measured"
    ] + len(moved)
    assert cli("features", file, "--out", file).code == 2 and file.stat().st_size > 100_000


def test_motion_keeps_its_beats_out_of_the_reading(cli, tmp_path):
    ir, red = two_colours().recording.values.T
    red[:1000] = 90_000 + 2 * (red[:1000] - 90_000)
    file = write_columns(
        tmp_path / "a.csv",
        ir=ir,
        red=red,
        a_y=np.sin(np.arange(2000) / 5) * (np.arange(2000) < 1000),
    )
    assert cli("spo2", file, "--json").json["ratio"] == pytest.approx(0.6, rel=0.02)
    assert cli("spo2", file, "--keep-motion", "--json").json["ratio"] > 0.7


def test_a_missing_diastolic_peak_and_an_outlying_interval_are_named():
    recording = two_colours(diastolic=0, noise=0, spo2_percent=None, wander=0, duration_s=25)
    values, pause = recording.recording.values, round(100 * recording.beat_times_s[10]) + 60
    paused = type(recording.recording)("a", np.insert(values, pause, [values[pause]] * 40), 100)
    table = beat_table(paused)
    assert table.rows[10]["rejected"] == "outlying interval" and len(table.measured) > 24
    assert (
        {row["diastolic_time_s"] for row in table.rows}
        == {row["ratio"] for row in table.rows}
        == {None}
    )


def test_the_flicker_of_a_sensors_last_bit_is_no_motion():
    at_rest = 1000 + (np.random.default_rng(0).random((6000, 1)) < 0.01)
    assert not moving(at_rest.astype(float), 100).any()
