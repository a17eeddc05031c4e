"""Each reading gets the samples of its own moment, or a reason.

The recordings here hold the number of each sample, so that a cut shows where it was taken.
"""

import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import tinyglu
from tests.support.damage import zipped
from tests.support.exports import BORN, NAME, clarity, e4_bvp, libreview, nightscout_csv, series
from tinyglu.base.errors import InputError
from tinyglu.datasets import cutting
from tinyglu.datasets.collection import Collection
from tinyglu.datasets.logs import log, zones
from tinyglu.datasets.logs.plan import ALREADY, OVERLAPS

BERLIN = ZoneInfo("Europe/Berlin")
NOON = datetime(2026, 7, 14, 12, tzinfo=UTC)
AUTUMN, SPRING = datetime(2026, 10, 25, 1, tzinfo=UTC), datetime(2026, 3, 29, 1, tzinfo=UTC)
"""When Berlin's clocks change."""


def minutes(count):
    return timedelta(minutes=count)


def stamped(start, length_min, zone=None, rate_hz=16, first=0):
    """A value is the seconds since `start`, with a ripple so that it is no clock."""
    numbers = range(first, first + round(60 * length_min * rate_hz))
    times = ((start + timedelta(seconds=n / rate_hz)).astimezone(zone or UTC) for n in numbers)
    return "".join(
        f"{time.replace(tzinfo=None):%Y-%m-%d %H:%M:%S.%f},{n / rate_hz + n % 2}\n"
        for n, time in zip(numbers, times, strict=True)
    )


def wristband(start, length_min, first_s=0):
    return e4_bvp(
        start + timedelta(seconds=first_s), first_s + np.arange(64 * 60 * length_min) / 64
    )


def in_berlin(readings):
    return [(time.astimezone(BERLIN), value) for time, value in readings]


@pytest.fixture
def label(tmp_path):
    """Returns the result, and by glucose the minute round which its recording was cut."""

    def label(files, glucose, subject="ann", **how):
        for name, content in files.items():
            (path := tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        (log_path := tmp_path / "in" / f"{NAME}_glucose.csv").write_text(glucose)
        result = tinyglu.label_recordings(
            tmp_path / "in", log_path, subject, tmp_path / "out", **how
        )
        entries = tinyglu.load_dataset(tmp_path / "out").entries
        return result, {e.glucose_mg_dl: round(e.read().values.mean() / 60, 1) for e in entries}

    return label


def test_the_command_cuts_at_each_reading_and_says_why_it_skips_the_rest(cli, tmp_path):
    values = np.arange(64 * 60 * 26) / 64
    values[64 * 60 * 19 : 64 * 60 * 21] = 0
    (tmp_path / "BVP.csv").write_text(e4_bvp(NOON, values))
    readings = series([100, 101, "Low", 103, 104, 105, 106], NOON)
    readings.append((NOON + minutes(5.1), 107))
    (tmp_path / f"{NAME}.csv").write_text(clarity(in_berlin(readings)))
    words = ("data", "label", "--recordings", "BVP.csv", "--glucose", f"{NAME}.csv", "--out", "out")
    asked = cli(*words, "--subject", "p1")
    assert (asked.code, "--timezone" in asked.err, (tmp_path / "out").exists()) == (2, True, False)

    words += ("--timezone", "Europe/Berlin", "--person", "age=40", "--subject", "p1")
    done = cli(*words, "--json")
    assert (done.json["readings"], done.json["recordings"]) == (8, 3)
    assert [(each["line"], each["time"][11:], each["reason"]) for each in done.json["skipped"]] == [
        (8, "14:00:00+02:00", cutting.PARTLY),
        (10, "14:10:00+02:00", log.LOW),
        (12, "14:20:00+02:00", cutting.FLAT),
        (14, "14:30:00+02:00", cutting.NO_RECORDING),
        (15, "14:05:06+02:00", OVERLAPS),
    ]
    first = tinyglu.load_dataset(tmp_path / "out").entries[0]
    assert (first.subject, first.glucose_mg_dl, first.demographics) == ("p1", 101, {"age": 40})
    assert (first.time, first.read().rate_hz) == ("2026-07-14T14:05:00+02:00", 64)
    assert first.read().values == pytest.approx(values[64 * 285 : 64 * 315], abs=0.006)

    again = cli(*words)
    assert f"Skipped 4 glucose readings, the first on line 9 of the log: {ALREADY}" in again.out
    written = "".join(f"{path}{path.read_text()}" for path in (tmp_path / "out").glob("[!.]*"))
    everything = asked.err + json.dumps(done.json) + done.err + again.out + written
    assert NAME not in everything and BORN not in everything


def test_the_lag_takes_earlier_samples_and_the_span_sets_how_many(label, tmp_path):
    glucose = nightscout_csv(series([100, 101], NOON + minutes(10)))
    _, cuts = label({"BVP.csv": wristband(NOON, 10)}, glucose, lag_min=7, span_s=60)
    assert cuts == {100: 3, 101: 8}
    assert tinyglu.load_dataset(tmp_path / "out").entries[0].read().duration_s == 60


def test_a_folder_may_hold_zips_other_sensors_and_a_bad_file(label):
    other = f"{NOON.timestamp()}\n4.0\n1\n2\n3\n"
    files = {
        "1/BVP.csv": wristband(NOON, 5),
        "1/EDA.csv": other,
        "2.zip": zipped({"BVP.csv": wristband(NOON, 6, 300), "TEMP.csv": other}),
        "3.csv": "time_s,ppg\n" + "".join(f"{n / 50},{n % 9}\n" for n in range(500)),
        "older log.csv": clarity(series([99, 98])),
    }
    result, cuts = label(files, nightscout_csv(series([100, 101], NOON + minutes(5))))
    assert cuts == {100: 5, 101: 10}, "the first runs from one file into the next"
    (warning,) = result["warnings"]
    assert "3.csv does not say when it was recorded" in warning


def test_pauses_and_gaps_do_not_shift_what_follows(label, monkeypatch):
    monkeypatch.setattr("tinyglu.recordings.stretches._MOST_ROWS", 2001)
    later = 3 * 24 * 60
    parts = [(0, 5), (5.02, 6), (later, 6)]
    text = "".join(stamped(NOON, length, first=round(at * 960)) for at, length in parts)
    times = {100: 2, 101: 5, 102: 8, 103: 60, 104: later + 3}
    glucose = clarity([(NOON + minutes(at), value) for value, at in times.items()])
    result, cuts = label({"a.csv": f"datetime, bvp\n{text}"}, glucose)
    assert cuts == {100: 2, 102: 8, 104: later + 3}
    assert [each["reason"] for each in result["skipped"]] == [cutting.GAP, cutting.NO_RECORDING]


def test_a_part_that_cannot_be_timed_costs_only_itself(label):
    slow = stamped(NOON + minutes(4), 1, rate_hz=0.5)
    text = f"time,ppg\n{stamped(NOON, 2)}{slow}{stamped(NOON, 2, first=7 * 960)}"
    result, cuts = label({"a.csv": text}, clarity(series([100, 101], NOON + minutes(1), 7)))
    assert (cuts, "a part of" in result["warnings"][0]) == ({100: 1, 101: 8}, True)


@pytest.mark.parametrize("unit", [1, 10**3, 10**6])
def test_unix_time_is_utc_and_both_colours_are_kept(label, tmp_path, unit):
    rows = (
        f"{unit * (NOON.timestamp() + n / 25):.2f},{n / 25 + n % 2},{n % 7}" for n in range(4500)
    )
    label(
        {"a.csv": "\n".join(["timestamp,ir,red", *rows])}, nightscout_csv([(NOON + minutes(2), 99)])
    )
    both = tinyglu.load_dataset(tmp_path / "out").entries[0].read(2)
    assert both.values.mean(axis=0) == pytest.approx([120.5, 3], abs=0.1)


def test_a_long_file_is_read_in_chunks_without_losing_its_place(label, monkeypatch):
    monkeypatch.setattr("tinyglu.recordings.chunks.CHUNK_BYTES", 50_000)
    readings = series(range(100, 111), NOON + minutes(1), 1)
    _, cuts = label({"BVP.csv": wristband(NOON, 12)}, nightscout_csv(readings), span_s=60)
    assert cuts == {value: value - 99 for _, value in readings}


def round_change(change):
    """From 70 minutes before the clocks change to 70 after. Glucose is 100 + the minute."""
    start = change - minutes(70)
    return start, in_berlin(series(range(102, 240, 15), start + minutes(2), 15))


@pytest.fixture(scope="module")
def night():
    return wristband(NOON, 140).partition("\n")[2]


@pytest.mark.parametrize(
    ("change", "write"),
    [
        (SPRING, clarity),
        (AUTUMN, lambda readings: clarity(sorted(readings, key=lambda r: f"{r[0]:%H%M}"))),
        (AUTUMN, lambda readings: clarity(readings, has_ticks=False)),
        (AUTUMN, lambda readings: clarity(readings[::-1], has_ticks=False)),
    ],
)
def test_daylight_saving_time_is_followed(label, night, change, write):
    start, readings = round_change(change)
    files = {"BVP.csv": f"{start.timestamp()}\n{night}"}
    result, cuts = label(files, write(readings), timezone="Europe/Berlin")
    assert (cuts, result["warnings"]) == ({value: value - 100 for _, value in readings}, [])


def test_a_repeated_hour_that_was_sorted_is_skipped_and_never_guessed():
    _, readings = round_change(AUTUMN)
    times = sorted(time.replace(tzinfo=None, fold=0) for time, _ in readings)
    rows = [log.Reading(0, time, 99) for time in [*times, datetime(2026, 3, 29, 2, 30)]]
    placed = zones.place(rows, zones.Timeline.of(rows, BERLIN))
    assert [each for each in placed if isinstance(each, str)] == [
        *[zones.REPEATED] * 8,
        zones.SKIPPED,
    ]


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
def test_a_recording_on_the_wall_clock_jumps_with_it(label, change):
    start = change - minutes(70)
    parts = stamped(start, 3, BERLIN) + stamped(start, 14, BERLIN, first=60 * 960)
    readings = in_berlin(
        series([102], start + minutes(2)) + series([162, 167, 172], change - minutes(8))
    )
    files = {"a.csv": f"time,ppg\n{parts}"}
    with pytest.raises(InputError, match=r"clock seems to have been set at line 11.*--timezone"):
        label(files, clarity(readings))
    _, cuts = label(files, clarity(readings), timezone="Europe/Berlin")
    assert cuts == {102: 2, 162: 62, 167: 67, 172: 72}


def test_a_clock_that_was_set_on_a_journey_is_warned_of(label):
    readings = series([100, 101, 102, 103], NOON + minutes(1), 1)
    readings[3] = (readings[3][0].astimezone(BERLIN), 103)
    result, _ = label({"BVP.csv": wristband(NOON, 5)}, clarity(readings), timezone="utc")
    assert "set at line 11" in result["warnings"][0]


def test_it_adds_to_a_users_dataset_in_its_own_columns(label, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "old.csv").write_text("".join(f"{n / 50},{n % 9}\n" for n in range(500)))
    (out / "labels.csv").write_text("ID,filename,BGL (mmol/L)\nAnn,old.csv,5\n")
    files, glucose = {"BVP.csv": wristband(NOON, 8)}, series([108, 126], NOON + minutes(1))
    label(files, nightscout_csv(glucose[:1]))
    result, _ = label(files, nightscout_csv([(glucose[0][0], 200), glucose[1]]))
    assert (result["skipped_reasons"], "another value" in result["warnings"][0]) == (
        {ALREADY: 1},
        True,
    )
    assert label(files, nightscout_csv(glucose), "bob")[0]["recordings"] == 2
    found = [(e.subject, round(e.glucose_mg_dl)) for e in tinyglu.load_dataset(out).entries]
    assert found == [("Ann", 90), ("Ann", 108), ("Ann", 126), ("bob", 108), ("bob", 126)]


def test_a_killed_run_is_taken_up_and_a_strangers_file_left_alone(label, tmp_path, monkeypatch):
    given = {"BVP.csv": wristband(NOON, 8)}, nightscout_csv(series([100, 101], NOON + minutes(1)))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Collection, "list_stored", lambda *_: 1 / 0)
        label(*given)
    (stranger := tmp_path / "out/ann_20260714T120100Z.csv").write_text("mine")
    assert label(*given)[1] == {100: 1, 101: 6}
    assert (stranger.read_text(), len(list(stranger.parent.glob("ann_*")))) == ("mine", 3)


@pytest.mark.parametrize(
    ("how", "words"),
    [
        (
            {"timezone": "America/New_York"},
            "No reading could.*2026-07-14T12:01:00-04:00.*--timezone",
        ),
        ({"timezone": "Mars/Olympus"}, "not a known time zone"),
        ({"timezone": "../../x"}, "not a known time zone"),
        ({"span_s": float("nan")}, "--span must be"),
        ({"lag_min": 600}, "--lag must be"),
        ({"date_order": "dmy"}, "--date-order must be"),
        ({"subject": "../x"}, "an id is"),
        ({"glucose": libreview(series([99, 98], datetime(2026, 3, 4)))}, "give --date-order"),
        ({"files": {"a.csv": "1\n2\n"}}, "a.csv"),
        (
            {"files": {"a.csv": stamped(NOON, 1)}, "glucose": nightscout_csv(series([99]))},
            "a.csv states none.*--timezone",
        ),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_nothing(label, tmp_path, how, words):
    usual = {
        "files": {"BVP.csv": wristband(NOON, 2)},
        "glucose": clarity([(NOON + minutes(1), 99)]),
    }
    with pytest.raises(InputError, match=words):
        label(**usual | how)
    assert not (tmp_path / "out").exists()


def test_the_big_ideas_layout_is_a_dataset(cli, tmp_path):
    root = tmp_path / "physionet" / "1.1.2"
    for subject in ("001", "002"):
        (root / subject).mkdir(parents=True)
        samples = stamped(NOON, 2, rate_hz=64) + stamped(NOON, 1, rate_hz=64, first=64 * 330)
        (root / subject / f"BVP_{subject}.csv").write_text(f"datetime, bvp\n{samples}")
        (root / subject / f"HR_{subject}.csv").write_text("datetime, hr\n")
        readings = [*series([100, 101, 102], NOON + minutes(1)), (NOON + minutes(2), 103)]
        (root / subject / f"Dexcom_{subject}.csv").write_text(clarity(readings))
    (root / "Demographics.csv").write_text("ID,Gender,HbA1c\n2,MALE,5.5\n1,FEMALE,5.6\n")
    dataset = tinyglu.load_dataset(root.parent)
    found = [(e.subject, e.glucose_mg_dl, e.demographics["male"]) for e in dataset.entries]
    assert found == [("001", 100, 0), ("001", 101, 0), ("002", 100, 1), ("002", 101, 1)]
    summary = cli("data", "inspect", root / "001", "--json").json
    assert (summary["duration_s"], "ODC-By" in summary["credit"]) == (60, True)
    assert summary["warnings"] == ["2 of subject 001's 4 readings have no signal"]
    tinyglu.label_recordings(root / "001", root / "001/Dexcom_001.csv", "a", tmp_path / "out")
    for cut, entry in zip(
        tinyglu.load_dataset(tmp_path / "out").entries, dataset.entries, strict=False
    ):
        assert (cut.time, cut.read().values.tolist()) == (entry.time, entry.read().values.tolist())
