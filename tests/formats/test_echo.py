"""A model of version 2 with the optional settings of the echo and the mean beat. Never change it."""

from pathlib import Path

import numpy as np

import tinyglu
from tinyglu.simulation.impostors import paired_beats

HERE = Path(__file__).parent
WITH, WITHOUT = HERE / "extended/echo", HERE / "v2/pcr"


def test_the_settings_are_read_and_a_pulse_gives_the_same_reading():
    rhythm = tinyglu.load_model(WITH).signal.rhythm
    assert (rhythm.echo_span, rhythm.echo_q8, rhythm.mean_beat_weights) == (39, 45, (1, 1, -1, -2))
    reading = tinyglu.predict(HERE / "v1/dataset/ann_1.csv", model=WITH)
    assert (reading["glucose_mg_dl"], reading["heart_rate_bpm"]) == (160.4, 71.2)


def test_a_model_without_them_looks_for_no_echo():
    pairs = paired_beats(np.arange(2000) / 100, 105, 0.35, 0.5)
    assert tinyglu.predict(pairs, rate_hz=100, model=WITH)["reason"].startswith("paired beats")
    assert tinyglu.predict(pairs, rate_hz=100, model=WITHOUT)["status"] == "ok"
