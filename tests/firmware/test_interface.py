"""The calls of an exported library, on the host, beside the reference."""

import ctypes
import subprocess
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tinyglu
from tests.support.firmware import pcr_model, pulse_samples, small_model
from tests.support.resources import tool
from tests.support.rhythms import borderline_pairs, borderline_polarity, borderline_wave
from tests.support.sweeps import IS_THOROUGH
from tests.support.user_builds import STRICT, compile_objects
from tinyglu.codegen.library.cpus import CPUS
from tinyglu.codegen.library.library import plan_library
from tinyglu.codegen.render import write_files
from tinyglu.codegen.tools import run_tool
from tinyglu.dsp.cycle import cycle_shape, softness
from tinyglu.dsp.mean_beat import mean_beat
from tinyglu.dsp.quality import Quality
from tinyglu.dsp.segments import segments
from tinyglu.dsp.settings import signal_settings
from tinyglu.dsp.windows import WindowSettings
from tinyglu.model.oximeter import ratio_model
from tinyglu.model.reading import take_reading
from tinyglu.model.storage import load_model
from tinyglu.simulation.examples import examples

LONG = pulse_samples(duration_s=75, wander=0.3)
TOO_LONG = 8


class Result(ctypes.Structure):
    _fields_ = [(name, ctypes.c_int32) for name in ("status", "value", "rate", "estimates")]


class Loaded:
    """A library with one state, called through ctypes."""

    def __init__(self, model, folder):
        self.model, library = model, plan_library(model, CPUS["portable"], "x")
        write_files(folder, library.files)
        command = [tool("gcc"), "-O1", "-shared", "-fPIC", "-Isrc"]
        paths = [path for path in library.code if path.endswith(".c")]
        run_tool([*command, *paths, "-o", "x.so"], folder, "compiling")
        self.c = ctypes.CDLL(str(folder / "x.so"))
        self.c.x_end.restype, self.c.x_work.restype = Result, ctypes.c_bool
        self.c.x_offer.restype, self.c.x_status_text.restype = ctypes.c_size_t, ctypes.c_char_p
        self.state = ctypes.create_string_buffer(b"\xa7" * library.state_bytes)

    def begin(self):
        self.c.x_begin(self.state)

    def add(self, samples, function="x_add"):
        samples = np.ascontiguousarray(samples, np.int32)
        arguments = ctypes.c_void_p(samples.ctypes.data), ctypes.c_size_t(len(samples))
        return getattr(self.c, function)(self.state, *arguments)

    def pieces(self, is_last):
        return sum(iter(lambda: self.c.x_work(self.state, is_last), False))

    def end(self):
        result = self.c.x_end(self.state)
        return result.status, result.value, result.rate, result.estimates

    def read(self, *chunks):
        self.begin()
        for chunk in chunks:
            self.add(chunk)
        return self.end()

    def expected(self, samples):
        return astuple(take_reading(self.model, samples).result)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return Loaded(small_model(), tmp_path_factory.mktemp("network"))


@settings(max_examples=25)
@given(st.integers(0, len(LONG)), st.lists(st.integers(0, len(LONG)), max_size=6))
def test_chunks_of_any_size_give_the_references_result(network, length, cuts):
    samples = LONG[:length]
    assert network.read(*np.split(samples, sorted(cuts))) == network.expected(samples)


@pytest.mark.parametrize("length", [0, 1, 499, 500, 2999, 3000, 3001, 4999, 5000, 5001, 7000])
def test_a_reading_may_end_anywhere_about_a_segments_border(network, length):
    assert network.read(LONG[:length]) == network.expected(LONG[:length])


@pytest.mark.parametrize("length", [3000, 6400])
def test_offer_and_work_do_the_same_in_pieces_of_one_estimate(network, length):
    samples, pieces = LONG[:length], 0
    network.begin()
    while len(samples):
        samples = samples[network.add(samples[:700], "x_offer") :]
        pieces += network.pieces(is_last=False)  # also when nothing was refused
    pieces += network.pieces(is_last=True)
    expected = network.expected(LONG[:length])
    assert network.end() == expected
    assert pieces == expected[-1] + {3000: 1, 6400: 3}[length]


def test_a_static_state_that_was_never_begun_gives_no_number(network):
    ctypes.memset(network.state, 0, len(network.state))
    assert network.end() == (Quality.TOO_SHORT, 0, 0, 0)


def test_samples_after_the_end_are_ignored(network):
    first = network.read(LONG[:1500])
    network.add(LONG)
    assert network.add(LONG, "x_offer") == len(LONG)
    assert network.end() == first and first[0] == 0


def test_samples_in_the_middle_of_the_last_pieces_do_not_hang_it(network):
    network.begin()
    network.add(LONG[:1500])
    assert network.c.x_work(network.state, True)
    network.add(LONG)
    assert network.end() == network.expected(LONG[:1500])


def test_a_state_can_be_copied(network):
    network.begin()
    network.add(LONG[:3500])
    earlier = network.state
    network.state = ctypes.create_string_buffer(earlier.raw)
    ctypes.memset(earlier, 0xFF, len(earlier))
    network.add(LONG[3500:])
    assert network.end() == network.expected(LONG)


def test_the_largest_samples_are_held_to_the_limit(network):
    wild = np.clip((LONG[:2000] - np.mean(LONG)) * 1000, -(2**31), 2**31 - 1).astype(np.int32)
    assert network.read(wild) == network.expected(wild)


def test_a_reading_beyond_the_most_samples_gives_no_number(network):
    flat = np.zeros(2**24, np.int32)
    assert network.read(flat)[0] == Quality.FLAT
    assert network.read(flat, [0, 0]) == (TOO_LONG, 0, 0, 0)
    assert network.read(LONG[:1500])[0] == 0


def test_the_rhythm_is_judged_as_by_the_reference_on_both_sides_of_each_limit(network):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(2000 if IS_THOROUGH else 60):
        for recording in (borderline_wave(rng), borderline_pairs(rng), borderline_polarity(rng)):
            samples = recording.samples(100) >> rng.integers(16)
            seen.add((found := network.read(samples))[0])
            assert found == network.expected(samples)
    assert seen >= {Quality.GOOD, Quality.NO_PULSE, Quality.PAIRED_BEATS}


def test_a_rhythm_that_the_mean_beat_turns_over_must_be_as_steady_as_in_the_reference(network):
    rng, signal, turned = np.random.default_rng(1), network.model.signal, []
    by_blocks = replace(signal, rhythm=replace(signal.rhythm, mean_beat_weights=()))
    for samples in (borderline_polarity(rng).samples(100)[:3000] for _ in range(150)):
        if next(segments(signal, samples)).inverted != next(segments(by_blocks, samples)).inverted:
            turned.append(network.read(samples))
            assert turned[-1] == network.expected(samples)
    assert {found[0] for found in turned} >= {Quality.GOOD, Quality.NOISY}


def test_the_mean_beat_is_the_references_for_any_samples(network):
    class Rhythm(ctypes.Structure):
        _fields_ = [(name, ctypes.c_void_p) for name in "sb"]
        _fields_ += [(name, ctypes.c_int32) for name in "cnm"]

    rng = np.random.default_rng(0)
    for _ in range(300):
        top, median, length = 2 ** int(rng.integers(25)), *rng.integers(20, 240, 2).tolist()
        beats = np.cumsum(median * rng.normal(1, 0.12, rng.integers(1, 60))).astype(np.int32)
        x = rng.choice([-top, 0, top // 3, top], beats[-1] + 5).astype(np.int32)
        found = np.empty(length, np.int32)
        rhythm = Rhythm(x.ctypes.data, beats.ctypes.data, len(x), len(beats), median)
        out = ctypes.c_void_p(found.ctypes.data)
        network.c.x_tg_mean_beat(ctypes.byref(rhythm), 1, length // 2, length, out)
        expected = mean_beat(x, beats.astype(np.int64), median, length // 2, length)
        np.testing.assert_array_equal(found, expected)


def test_the_measures_of_a_cycle_are_the_references_for_any_samples(network):
    class Cycle(ctypes.Structure):
        _fields_ = [(name, ctypes.c_int32) for name in "ahj"]

    rng, shape = np.random.default_rng(0), network.c.x_tg_cycle_shape
    shape.restype = Cycle
    for _ in range(20_000 if IS_THOROUGH else 300):
        count, top = int(rng.integers(1, 8193)), 2 ** int(rng.integers(25))
        period_q4, span = int(2 ** rng.uniform(4, 15)), int(rng.integers(1, 5))
        wave = np.sin(np.arange(count) * 32 * np.pi / period_q4) + rng.normal(
            0, rng.random() ** 4, count
        )
        x = np.clip(wave * top * rng.choice([1, 1000]), -top, top).astype(np.int32)
        at = ctypes.c_void_p(x.ctypes.data)
        found = shape(at, count, period_q4)
        assert (found.a, found.h, found.j) == cycle_shape(x, period_q4)
        assert network.c.x_tg_softness(at, count, period_q4 >> 4, span) == softness(
            x, period_q4 >> 4, span
        )


def test_every_status_has_words(network):
    texts = [network.c.x_status_text(status).decode() for status in range(-1, max(Quality) + 2)]
    assert texts[:4] == ["no such status", "good", "too short", "flat signal"]
    assert texts[TOO_LONG:-2] == ["no dc level", "too long", "paired beats", "not a pulse"]
    assert texts[-1] == "no such status"


def test_the_self_test_can_run_again_and_again(network):
    assert [network.c.x_self_test(network.state) for _ in range(2)] == [0, 0]


def test_spo2_gives_each_of_its_reasons(tmp_path):
    oximeter = Loaded(ratio_model(), tmp_path)
    recordings = [samples for _, samples in examples(oximeter.model)]
    results = [oximeter.read(samples[:7], samples[7:]) for samples in recordings]
    assert results == [oximeter.expected(samples) for samples in recordings]
    assert {result[0] for result in results} == set(Quality) - {Quality.UNFAMILIAR, Quality.MOTION}


def test_long_windows_at_a_low_rate_get_an_example_that_is_long_enough(tmp_path):
    signal = signal_settings(25, windows=WindowSettings(250, on_beats=False))
    model = small_model(replace(signal, segment_samples=500, overlap_samples=250))
    loaded = Loaded(model, tmp_path)
    assert loaded.c.x_self_test(loaded.state) == 0
    assert "RESULT {0, " in (tmp_path / "src/x_tg_example.h").read_text()


def test_two_models_and_two_states_share_a_sanitized_cpp_program(tmp_path):
    sanitized = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    models = {"net": load_model(), "net_pcr": pcr_model(3)}
    objects = [
        path
        for name, model in models.items()
        for path in compile_objects(
            plan_library(model, CPUS["portable"], name), tmp_path, "clang", sanitized
        )
    ]
    source = Path(__file__).with_name("two_states.cpp")
    command = [tool("clang++-22"), *STRICT, "-pedantic", "-std=c++11", *sanitized, source, *objects]
    run_tool([*map(str, command), "-o", "program"], tmp_path, "linking")
    recordings = [
        pulse_samples(seed, duration_s=45, heart_rate_bpm=60 + 30 * seed) for seed in (0, 1)
    ]
    done = subprocess.run(
        [tmp_path / "program"],
        input="\n".join(f"{a} {b}" for a, b in zip(*recordings, strict=True)),
        env={"ASAN_OPTIONS": "detect_leaks=0"},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    expected = []
    for name, which in (("net", 0), ("net", 1), ("net_pcr", 0)):
        np.savetxt(tmp_path / "r.csv", recordings[which], "%d", header="ppg_counts", comments="")
        result = tinyglu.predict(tmp_path / "r.csv", model=models[name], rate_hz=100)
        expected.append(f"{result['glucose_mg_dl']} {result['heart_rate_bpm']}")
    assert done.stdout.splitlines() == expected and len(set(expected)) == 3
