"""What a file says of time is weighed: it gives the right rate, or a refusal with the way out."""

import json
from datetime import timedelta

import pytest

from tests.support.device_files import BPM, LOCAL, pulse
from tinyglu import predict, read_recording
from tinyglu.base.errors import InputError

RATE_HZ, SECONDS = 50, 12


def at(n, form="%H:%M:%S.%f"):
    return (LOCAL + timedelta(seconds=n / RATE_HZ)).strftime(form)


@pytest.fixture
def read(tmp_path):
    def read(above, row, column=None, seconds=SECONDS):
        rows = (row(n, x) for n, x in enumerate(pulse(RATE_HZ, seconds)))
        (tmp_path / "a.txt").write_text("\n".join([above, *filter(None, rows)]))
        return read_recording(tmp_path / "a.txt", column=column)

    return read


# What stands above the samples, a line of them, and words that the notes must hold.
READ = {
    "rising heart rate": ("", lambda n, x: f"{at(n)} -> IR={x}, BPM={60 + n / 50}", "logged time"),
    "rising temperature": ("", lambda n, x: f"[{at(n)}] {x},{30 + n // 40 / 16}", "logged time"),
    "1024 Hz ticks": (
        "ticks,ppg",
        lambda n, x: f"{n * 1024 // 50},{x}",
        "1/1024 s (the unit is a guess",
    ),
    "32768 Hz ticks": ("", lambda n, x: f"{n * 32768 // 50},{x}", "1/32768 s"),
    "ticks with lost lines": (
        "rtc,ppg",
        lambda n, x: n % 31 != 9 and f"{n * 1024 // 50},{x}",
        "1/1024",
    ),
    "unit by a logger": (
        "",
        lambda n, x: f"{at(n)} -> {20 * n},{x}",
        "ms, which fits column logged",
    ),
    "unit by a comment": ("# fs = 50", lambda n, x: f"{20 * n},{x}", "ms, which fits the rate"),
    "banner": ("Sensor ready\nStarting up...", lambda n, x: f"{20 * n},{x}", "column 2"),
    "settings as a banner": ("Subject 12, gain 16", lambda n, x: f"{20 * n},{x}", "column 2"),
    "own clock": (
        "ECG_Time,ECG_Value,PPG_Time,PPG_Value",
        lambda n, x: f"{n / 500},{n % 9},{n / 50},{x}",
        "PPG_Time",
    ),
    "batches": ("ms,n,ppg", lambda n, x: f"{n // 10 * 200 + n % 10},{n},{x}", "batches evenly"),
    "overlapping packets": (
        "time_ms,ppg",
        lambda n, x: f"{20 * n + 40 * (n // 18 % 2)},{x}",
        "batches evenly",
    ),
    "cut stamp": ("ms,ppg", lambda n, x: f"{9 if n == 300 else 20 * n},{x}", "from line 302"),
    "cut counter": (
        "# fs=50\nn,ppg",
        lambda n, x: f"{n // 10 if n in (400, 599) else n},{x}",
        "counting",
    ),
    "wrapped timer": ("ms,ppg", lambda n, x: f"{(60_000 + 20 * n) % 65536},{x}", "counted on"),
    "fine beside coarse": (
        "Clock,millis,ppg",
        lambda n, x: f"{at(n, '%H:%M')},{20 * n},{x}",
        "millis",
    ),
    "rate in a title": ("Sample rate: 50 Hz\nIR", lambda n, x: f"{x}", "as the file states"),
    "rate in passing": ("Finger PPG, 50 Hz", lambda n, x: f"{x}", "as the file states"),
    "rate in a footer": ("", lambda n, x: f"{x}" + "\n# fs: 50" * (n == 599), "as the file states"),
    "rate in a column": ("ppg,sampling_rate", lambda n, x: f"{x},50", "as the file states"),
    "rate before averaging": ("# sample rate 400, average 8", lambda n, x: f"{x}", "too fast"),
    "ESP-IDF's log": ("", lambda n, x: f"I ({310 + 20 * n}) main: ir={x}", "logged time"),
    "Zephyr's log": ("", lambda n, x: f"[{at(n)[:-3]},000] <inf> app: ir={x}", "logged time"),
    "JSON lines": ("", lambda n, x: json.dumps({"t_ms": 20 * n, "ir": int(x)}), "t_ms"),
    "a column that starts late": (
        "time_s,ppg,hr",
        lambda n, x: f"{n / 50},{x},{BPM if n > 250 else ''}",
        "column ppg",
    ),
    "a month's name": ("", lambda n, x: f"{at(n, '%d-%b-%Y %H:%M:%S.%f')},{x}", "column 1"),
    "a step count before the clock": ("", lambda n, x: f"{n * n // 9000},{x},{20 * n}", "column 3"),
    "cycles beside a rate": (
        "# fs=50\ncycles,ppg",
        lambda n, x: n % 31 != 9 and f"{n * 960_000},{x}",
        "counting by column cycles",
    ),
    "fine beside one that stands still": (
        "Clock,time_ms,ppg",
        lambda n, x: f"13:58,{20 * n},{x}",
        "passed over column Clock",
    ),
    "fine beside one that was set back": (
        "time,uptime_ms,ppg",
        lambda n, x: f"{at(n - 900 * (n > 300))},{20 * n},{x}",
        "passed over column time",
    ),
    "Excel's days": ("Time,ppg", lambda n, x: f"{45050.5 + n / 50 / 86400:.10f},{x}", "in days"),
    "MATLAB's days": ("", lambda n, x: f"{739010.5 + n / 50 / 86400:.9f},{x}", "in days"),
    "an underscore before the ms": (
        "",
        lambda n, x: f"{at(n, '%H:%M:%S_%f')[:-3]},{x}",
        "column 1",
    ),
    "rate in a table of settings": (
        "Gain,Sample rate,Mode\n4,50,SpO2\nir,temp",
        lambda n, x: f"{x},31",
        "as the file states",
    ),
    "tuples": ("", lambda n, x: f"({20 * n}, {x})", "column 2"),
    "bytes": ("", lambda n, x: f"{n / 50},b'{x}\\r\\n'", "column 2"),
    "WFDB's text": (
        "'Time and date','II','PLETH'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','NU'",
        lambda n, x: f"'[{at(n)[:-3]} 14/03/2031]',{n * n % 7},{x}",
        "column PLETH",
    ),
}


@pytest.mark.parametrize("kind", READ)
def test_the_evidence_gives_the_rate_and_the_notes_say_which(kind, read):
    above, row, words = READ[kind]
    recording = read(above, row)
    assert recording.rate_hz == pytest.approx(RATE_HZ, rel=0.005)
    assert recording.duration_s == pytest.approx(SECONDS, rel=0.005)
    assert words in "; ".join(recording.notes)
    assert predict(recording)["heart_rate_bpm"] == pytest.approx(BPM, abs=1)


REFUSED = {
    "processor's cycles": ("", lambda n, x: f"{n * 600_000},{x}", "too fast for a pulse.*--rate"),
    "2 MHz ticks": ("ticks,ppg", lambda n, x: f"{n * 40_000},{x}", "unknown length.*--rate"),
    "ticks or ms": ("ticks,ppg", lambda n, x: f"{n * 16},{x}", "62.5 Hz in ms, and 64 Hz.*--rate"),
    "two rates": ("# fs=60\ntime_s,ppg", lambda n, x: f"{n / 50},{x}", "disagrees.*--rate"),
    "a filter's rate": ("# PPG with a notch at 60 Hz", lambda n, x: f"{x}", "no time column"),
    "another sensor's": ("# ECG sample rate: 60 Hz", lambda n, x: f"{x}", "no time column"),
    "rising temperature": ("ppg,temp", lambda n, x: f"{x},{30 + n / 100}", "no time column"),
    "newest first": ("time_s,ppg", lambda n, x: f"{12 - n / 50},{x}", "newest sample first"),
    "restart beside a clock in doubt": (
        "ms,ticks,ppg",
        lambda n, x: f"{n % 400 * 20},{n * 7},{x}",
        "at sample 401",
    ),
    "restart": ("ms,ppg", lambda n, x: f"{n % 400 * 20},{x}", "at sample 401.*Split"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_thin_or_conflicting_evidence_is_refused_with_the_way_out(kind, read):
    above, row, cause = REFUSED[kind]
    with pytest.raises(InputError, match=cause):
        read(above, row)


def test_a_days_number_gives_the_start(read):
    recording = read("Time,ppg", lambda n, x: f"{45050.75 + n / 50 / 86400:.10f},{x}")
    assert str(recording.start_time) == "2023-05-04 18:00:00"


def test_days_that_count_from_zero_leave_the_start_to_the_title(tmp_path):
    rows = (f"{n / 50 / 86400:.12f},{x}" for n, x in enumerate(pulse(RATE_HZ, SECONDS)))
    (path := tmp_path / "a.csv").write_text("\n".join([f"# Start: {LOCAL}", "time,ppg", *rows]))
    assert read_recording(path, rate_hz=RATE_HZ).start_time == LOCAL


def test_two_numbers_after_a_date_are_hours_and_minutes(read):
    recording = read("time,ppg", lambda n, x: f"{at(n, '%Y-%m-%d %H:%M')},{x}", seconds=200)
    assert recording.rate_hz == pytest.approx(RATE_HZ, rel=0.005)
    assert abs(recording.start_time - LOCAL) < timedelta(minutes=1)
