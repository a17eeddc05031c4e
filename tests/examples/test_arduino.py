"""The sketch, on the simulated board of tests/support/arduino."""

import pytest

from tests.support.firmware import pulse_samples
from tests.support.libraries import ROOT, WARNINGS, run, write_library
from tests.support.resources import tool

PROMPT = "Keep a finger still on the sensor.\n"
LOST = "No reading: samples were lost\n"
NO_SENSOR = "No reading: the sensor does not answer\n"


@pytest.fixture(scope="module")
def readings(tmp_path_factory, samples_text):
    """Runs the sketch, and gives the line that ends each reading."""
    folder = write_library(tmp_path_factory.mktemp("arduino"), "bundled", "portable", "tinyglu")
    board, chip = ROOT / "tests/support/arduino", ROOT / "firmware/ports/host"
    flags = [*WARNINGS, "-Isrc", f"-I{board}", f"-I{chip}"]
    run(tool("cc"), *flags, "-c", *folder.glob("src/*.c"), chip / "pulse_chip.c", cwd=folder)
    objects = [*folder.glob("*.o"), "-Wl,--wrap=tinyglu_work"]
    sources = [board / "board.cpp", "-xc++", ROOT / "examples/arduino/max30102/max30102.ino"]
    run(tool("c++"), "-std=gnu++11", *flags, *objects, *sources, "-o", "board", cwd=folder)

    def readings(count, step_ms, mishap="", samples=samples_text):
        output = run(folder / "board", str(count), str(step_ms), mishap, input=samples)
        return output.split(PROMPT)[1:]

    return readings


@pytest.mark.parametrize("step_ms", [0, 200])
def test_no_sample_is_lost_while_the_library_computes(step_ms, readings, expected):
    assert readings(1, step_ms) == [expected["bundled"]]


@pytest.mark.parametrize(
    ("mishap", "said"),
    [
        ("interrupts-off", LOST),  # only the sensor's counter shows it
        ("late-read", LOST),  # only the clock does
        ("short-read", NO_SENSOR),
        ("power-dip", NO_SENSOR),
    ],
)
def test_a_mishap_gives_no_number_and_spares_the_next_reading(mishap, said, readings, expected):
    assert readings(2, 50, mishap) == [said, expected["bundled"]]


def test_a_board_too_slow_for_the_fifo_gives_no_number(readings):
    assert readings(1, 400) == [LOST]


def test_a_board_too_slow_for_the_queue_gives_no_number(readings):
    """A faster pulse has more beats to estimate from, so the library works for longer."""
    fast = "\n".join(map(str, pulse_samples(duration_s=45, heart_rate_bpm=130) >> 6))
    assert " bpm (" in readings(1, 100, samples=fast)[0]
    assert readings(1, 200, samples=fast) == [LOST]


def test_no_sensor_gives_no_number(readings):
    assert readings(1, 0, "absent") == [NO_SENSOR]
