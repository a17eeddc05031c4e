"""`labels.csv` as people write it is read right, or refused with both culprits named."""

import csv
from datetime import datetime

import numpy as np
import pytest

from tinyglu.base.errors import InputError
from tinyglu.datasets.catalog import load_dataset
from tinyglu.datasets.collection import Collection
from tinyglu.datasets.column_names import meaning_of
from tinyglu.datasets.labels import Labels
from tinyglu.datasets.times import parse_times
from tinyglu.recordings.recording import Recording

OWN = "file,subject,glucose_mg_dl"


@pytest.fixture
def load(tmp_path):
    def load(*lines):
        for name in "abc":
            (tmp_path / f"{name}.csv").write_text("1\n2\n")
        (tmp_path / "labels.csv").write_text("\n".join(lines) + "\n", "utf-8")
        return load_dataset(tmp_path)

    return load


def readings(dataset):
    return [
        (e.name, e.subject, e.glucose_mg_dl and round(e.glucose_mg_dl)) for e in dataset.entries
    ]


@pytest.mark.parametrize(
    ("role", "unit", "names"),
    [
        ("subject", None, "ID|subject_id|SubjectID|Patient No.|Participant code|pid|Name"),
        ("file", None, "filename|File Name|file_path|PPG file|recording|Datei"),
        ("glucose", "mg/dL", "Glucose_mgdL|bg_mgdl|BLOOD GLUCOSE LEVEL (mg/dL)|RBS (mg%)|ref_mgdl"),
        ("glucose", "mmol/L", "BGL (mmol/L)|Glucose [mM]|glucose in mmol/l|Fasting sugar, mmol/L"),
        ("glucose", "g/L", "Glycémie (g/L)"),
        ("glucose", None, "Glucose|BGL|Blood sugar|Glucose (mg/L)|Glucose (µmol/L)"),
        ("time", None, "timestamp|Date/Time|recorded_at|Timestamp (YYYY-MM-DDThh:mm:ss)"),
        ("rate", None, "fs|Sampling Rate|sample_rate|FPS"),
        ("spo2", "%", "SpO2 (%)|SpO₂ %|spo2_pct"),
        ("height", "in", "height_in|Height (inches)"),
        ("height", "cm", "Height in cm"),
    ],
)
def test_the_names_that_people_use(role, unit, names):
    for name in names.split("|"):
        found = meaning_of(name)
        assert (found.role, found.unit and found.unit.name) == (role, unit), name


def test_names_that_only_look_like_them():
    names = (
        "predicted_glucose|glucose_pred_mg_dl|Glucose time|glucose_error|Urine glucose (mg/dL)"
        "|HbA1c (mmol/mol)|Cholesterol (mg/dL)|heart_rate|Time (s)|Birth date|age_group"
        "|weight_loss|S.No|record_id|other|"
    )
    assert [name for name in names.split("|") if meaning_of(name)] == []


def test_a_sheet_with_a_title_units_and_totals(load):
    dataset = load(
        "Pilot study;;;",
        "No.;ID;filename;BGL;fs;Height;Weight (lb);Ward",
        ";;;mmol/L;kHz;[m];;",
        "1;Max;a.csv;5,5;0,1;1,75;154;B",
        "2;N;b.csv;n/a;0,1",
        "Total;;;5,5",
        ";Mean ± SD;;5,5 ± 0",
        ";Std Dev;;0",
        "Checked against the lab's printout",
    )
    assert readings(dataset) == [("a.csv", "Max", 99), ("b.csv", "N", None)]
    first = dataset.entries[0]
    assert first.demographics == pytest.approx({"height_cm": 175, "weight_kg": 69.85}, abs=0.01)
    assert first.rate_hz == 100 and not dataset.warnings


@pytest.mark.parametrize(
    "lines",
    [
        ["#,ID,file,Glucose (mg/dL)", "1,x,a.csv,99"],
        ["# file,subject,glucose_mg_dl", "a.csv,x,99", "# b.csv,y,80"],
        ["# file, subject, glucose (mmol/L)", OWN, "a.csv,x,99", OWN],
        ["file,ID,glucose,unit", "a.csv,x,5.5,mmol/l"],
        ["file,ID,glucose", "a.csv,x,5.5 mmol/L"],
        ["file,ID,glucose,glucose", "-,-,mg/dL,mmol/L", "a.csv,x,99,5.5"],
        [f"{OWN},glucose_mmol_l", "a.csv,x,,5.5"],
        [f"{OWN},BGL", "a.csv,x,99,5.5"],
        [f"{OWN},filename,patient,sex,gender", "./a.csv,x,99,a.csv,Ann,F,female"],
        [f"{OWN},time,timestamp", "a.csv,x,99,2026-03-01T08:30,1772353800000"],
        # These opened before their other columns had a meaning.
        [f"{OWN},ID,name,filename,unit,x,x", "a.csv,x,99,1,Ann,IMG_1.mov,ICU,1,2"],
        [f"{OWN},glucose,SpO2,fs,comment,comment", "a.csv,x,99,normal,0,n/k,one,two"],
        [f"{OWN},sugar,file2", "a.csv,x,99,1,b.csv"],
        [f"{OWN},CGM (mg/dL),predicted_glucose", "a.csv,x,99,140,150"],
    ],
)
def test_sheets_with_one_meaning(load, lines):
    assert readings(load(*lines)) == [("a.csv", "x", 99)]


@pytest.mark.parametrize(
    ("one", "other", "cells"),
    [
        ("glucose_mg_dl", "glucose_mmol_l", "99,5.7"),
        ("glucose_mg_dl", "BGL (mmol/L)", "99,7"),
        ("glucose_mg_dl", "glucose_mg_dl.1", "99,100"),
        ("glucose_mg_dl", "Glucose", "99,140"),
        ("Fasting glucose (mg/dL)", "Glucose after meal (mg/dL)", "99,140"),
        ("glucose_mg_dl", "Glucose (mg/dL)", "99,99"),
        ("spo2_percent", "SpO2", "97,95"),
    ],
)
def test_two_references_that_disagree_or_share_a_name(load, one, other, cells):
    with pytest.raises(InputError) as refusal:
        load(f"file,subject,{one},{other}", f"a.csv,x,{cells}")
    assert "None" not in str(refusal.value)
    assert f"{one!r} (column 3)" in str(refusal.value)
    assert f"{other!r} (column 4)" in str(refusal.value)


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("Subject", "x", "y"),
        ("patient_id", "p1", "p1"),
        ("filename", "a.csv", "c.csv"),
        ("rate_hz,fs", "100,100", "100,125"),
        ("sex,Gender", "f,f", "f,m"),
        ("Height (cm),Height (in)", "175,69", "175,60"),
        ("age,Age", "30,30", "30,30"),
        ("note,note", "a,b", "a,b"),
        ("time,timestamp", "", "2026-03-01T08:30,2026-03-01 09:30"),
    ],
)
def test_so_it_is_with_every_role(load, names, first, second):
    with pytest.raises(InputError, match=r"\(column \d\).*\(column \d\)") as refusal:
        load(f"{OWN},{names}", f"a.csv,x,99,{first}", f"b.csv,y,99,{second}")
    assert all(repr(name) in str(refusal.value) for name in names.split(","))


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["file,ID,Glucose", "a.csv,x,90", "b.csv,y,140"], "90 to 140, in mg/dL or mmol/L"),
        (["file,ID,Glucose,Unit", "a.csv,x,90,mg/dL", "b.csv,y,30"], "line 3: 'Glucose'.*no unit"),
        ([OWN, ",,mmol/L", "a.csv,x,30"], "mg/dL by its name, and in mmol/L"),
        ([OWN, "a.csv,x,30 mmol/L"], "in a column of mg/dL"),
        (["file,who,BG (mg/dL)", "a.csv,x,90"], "a column subject. Line 1 has 'file', 'who'"),
        ([OWN, "gone.csv,Max,90"], "'gone.csv' does not exist"),
        ([OWN, "a.csv,x,90", ",y,95"], "line 3: no file"),
        ([f"{OWN},note", 'a.csv,x,90,"late', "b.csv,y,95,"], "line 2, opens a"),
    ],
)
def test_what_is_unclear_is_asked_for(load, lines, words):
    with pytest.raises(InputError, match=words):
        load(*lines)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            ["file,subject,spo2_percent,Glucose", "a.csv,x,97,90"],
            "are left out, as in line 2: 'Glucose' (column 4) has no unit",
        ),
        ([f"{OWN},CGM (mg/dL)", "a.csv,x,99,140"], "'CGM (mg/dL)' (column 4) is ignored"),
        ([f"{OWN},Height", "a.csv,x,99,1.75"], "taken to be in cm"),
        (
            [f"{OWN},sex", "a.csv,x,99,1"],
            "(column 4) are left out, as in line 2: '1' is not m or f",
        ),
        ([OWN, "a.csv,x,99", ",,99"], "line 3 is left out"),
    ],
)
def test_what_is_left_out_of_a_sheet_that_opens_is_warned_of(load, lines, words):
    (warning,) = load(*lines).warnings
    assert words in warning


def test_every_role_reaches_the_entry(load):
    header = f"{OWN},ppg_column,comment,entered_blind,Gender,Activity,fs"
    (entry,) = load(header, "a.csv,x,99.12345,IR,'=late,yes,Male,Walking,100.125").entries
    assert (entry.column, entry.note, entry.entered_blind) == ("IR", "=late", "yes")
    assert (entry.glucose_mg_dl, entry.rate_hz) == (99.12345, 100.125)
    assert entry.demographics == {"male": 1, "sit": 0, "walk": 1, "run": 0}


def test_conversion_is_exact_but_for_the_dust_of_an_earlier_one(load):
    lines = ("a.csv,x,5.555", "b.csv,x,5.5506", "c.csv,x,5.5561")
    entries = load("file,subject,glucose_mmol_l", *lines).entries
    assert [entry.glucose_mg_dl for entry in entries] == [5.555 * 18.016, 100, 100.1]


def test_two_units_may_differ_by_rounding_alone(load):
    header = f"{OWN},glucose_mmol_l"
    assert len(load(header, "a.csv,x,100.7,5.5", "b.csv,x,538.1,30").entries) == 2
    for cells in ("100.9,5.5", "537.8,30"):
        with pytest.raises(InputError, match="correct one"):
            load(header, f"a.csv,x,{cells}")


def test_the_limits_themselves_are_plausible(load):
    assert len(load(OWN, "a.csv,x,20", "b.csv,x,1000").entries) == 2


@pytest.mark.parametrize(
    ("more", "cells", "problem"),
    [
        ("", "x,99,1", "4 cells under a header of 3"),
        ("", ",99", "no subject"),
        (",patient", ",99,Ann", "no subject"),
        ("", "x,high", "glucose_mg_dl is 'high', which is not a number"),
        ("", "x,5.5", "glucose_mg_dl is 5.5, outside 20 to 1000; is it in the other unit?"),
        (",spo2_percent", "x,99,0.97", "spo2_percent is 0.97, outside 30 to 100"),
        (",rate_hz", "x,99,10.000", "rate_hz is 10.000, which may have decimals or thousands"),
        (
            ",column,ppg_column",
            "x,99,IR,RED",
            "'column' (column 4) is 'IR' but 'ppg_column' (column 5) is 'RED'; correct one, or "
            "rename the column that is not meant, as `other`",
        ),
    ],
)
def test_a_bad_row_is_told_in_these_words(load, more, cells, problem):
    with pytest.raises(InputError) as refusal:
        load(OWN + more, f"a.csv,{cells}")
    assert str(refusal.value).endswith(f"line 2: {problem}")


def test_a_name_and_a_code_must_pair_off_both_ways(load):
    for second in ("b.csv,x,99,Bo", "b.csv,y,99,Ann"):
        with pytest.raises(InputError, match=r"in line 2; .* that is not the subject$"):
            load(f"{OWN},patient", "a.csv,x,99,Ann", second)


def test_a_path_agrees_with_the_name_at_its_end(load, tmp_path):
    (tmp_path / "0").mkdir()
    (tmp_path / "0/a.csv").touch()
    (entry,) = load(f"{OWN},filename", "0/a.csv,x,99,a.csv").entries
    assert entry.path == tmp_path / "0/a.csv"


def test_a_heart_rate_is_not_taken_for_the_sampling_rate(load):
    for cells, expected in (((100, 100), 100), ((72, 81), None)):
        dataset = load(f"{OWN},rate", f"a.csv,x,99,{cells[0]}", f"b.csv,y,99,{cells[1]}")
        assert dataset.entries[0].rate_hz == expected


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Date,Time", "2026-03-01,8:30 PM"),
        ("Date (dd/mm/yyyy),Time", "01/03/2026,20:30"),
        ("Timestamp (mm/dd/yyyy)", "3/1/2026 20:30"),
        ("Date,Time", "46082,20:30"),
        ("Date,Visit date,Time", "2026-03-01,2026/3/1,20:30"),
        ("time", "01-Mar-2026 20:30"),
        ("time", '"March 1, 2026 8:30 PM"'),
        ("time,date", "2026/3/1 20:30,1990-01-01"),
        ("timestamp", f"{datetime(2026, 3, 1, 20, 30).timestamp() * 1000:.0f}"),
    ],
)
def test_times(load, names, cells):
    (entry,) = load(f"{OWN},{names}", f"a.csv,x,99,{cells}").entries
    assert parse_times([entry.time]) == [datetime(2026, 3, 1, 20, 30).timestamp()]


def test_a_row_of_units_may_say_which_number_is_the_day(load):
    (entry,) = load(f"{OWN},Date", ",,,(dd/mm/yyyy)", "a.csv,x,99,01/03/2026 20:30").entries
    assert parse_times([entry.time]) == [datetime(2026, 3, 1, 20, 30).timestamp()]


def test_a_spreadsheets_count_of_days_is_told_from_seconds():
    days = parse_times(["46082.25", "46082.5"])
    assert days == [datetime(2026, 3, 1, hour).timestamp() for hour in (6, 12)]
    assert parse_times(["46082.25", "49000"]) == [46082.25, 49000]


def test_inspect_warns_of_ids_that_look_alike_and_of_unclear_times(load, cli, tmp_path):
    load(f"{OWN},time", "a.csv,p0,99,03/04/2026", "b.csv,p0.,99")
    warnings = " ".join(cli("data", "inspect", tmp_path, "--json").json["warnings"])
    assert "'p0' and 'p0.'" in warnings and "such as '03/04/2026'" in warnings


def test_inspect_says_how_each_column_was_taken(load, cli, tmp_path):
    load("ID,filename,BGL,glucose_mg_dl,Ward", ",,mmol/L", "x,a.csv,5.5,99,B", "Total,,5.5")
    told = cli("data", "inspect", tmp_path, "--json").json
    assert [(column["name"], column["role"], column["unit"]) for column in told["columns"]] == [
        ("ID", "subject", None),
        ("filename", "file", None),
        ("BGL", "glucose", "mmol/L"),
        ("glucose_mg_dl", "glucose", "mg/dL"),
        ("Ward", None, None),
    ]
    assert told["ignored_columns"] == ["Ward"]
    assert told["skipped_rows"] == [{"line": 2, "kind": "units"}, {"line": 4, "kind": "totals"}]
    text = " ".join(cli("data", "inspect", tmp_path / "labels.csv").out.split())
    assert "in mmol/L, converted to mg/dL; checked against 'glucose_mg_dl'" in text
    assert "Ward ignored" in text and "line 4 of labels.csv: totals" in text


@pytest.mark.parametrize(
    "lines",
    [
        ["Pilot", "ID,filename,BGL,Weight,Ward", ",,mmol/L,lb", "x,a.csv,5.5,154,B", "Mean,,5.5"],
        ["#,ID,file,Glucose,Unit,Date,Time", "1,x,a.csv,5.5,mmol/L,25/02/2026,08:30"],
        ["file,ID,Glucose,date", "a.csv,x,99 mg/dL,2026-02-25"],
        [
            f"{OWN},glucose_mmol_l,BG,patient,ID,timestamp,fs",
            "a.csv,x,99,5.5,99,Ann,7,1772353800,50",
        ],
        [OWN, "a.csv,x,99", "Mean,,99,of one reading"],
    ],
)
def test_a_capture_keeps_the_users_rows_and_writes_in_their_columns(load, tmp_path, lines):
    (before,) = load(*lines).entries
    collection, recording = Collection(tmp_path), Recording("r", np.arange(600.0), 100)
    labels = Labels(subject="X", glucose_mg_dl=100, weight=70, time="2026-03-01T08:30")
    assert collection.add(recording, labels, "r1") == ("x_1.csv", True)
    assert collection.add(recording, labels, "r1") == ("x_1.csv", False)

    with (tmp_path / "labels.csv").open(newline="") as file:
        written = list(csv.reader(file))
    for old, new in zip(csv.reader(lines), written[:-1], strict=True):
        assert new[: len(old)] == old
        assert not {"file", "subject", "glucose_mg_dl"} & set(new[len(old) :])
    kept, added = load_dataset(tmp_path).entries
    assert kept == before
    assert (added.glucose_mg_dl, added.rate_hz, added.time) == (100, 100, "2026-03-01T08:30")
    assert added.demographics["weight_kg"] == pytest.approx(70, abs=0.01)

    collection.relabel("a.csv", Labels(subject="y", glucose_mmol_l=7, time="2026-01-02T03:04"))
    dataset = load_dataset(tmp_path)
    assert readings(dataset)[0] == ("a.csv", "y", 126) and not dataset.warnings
    assert dataset.entries[0].time == "2026-01-02T03:04"


def test_a_row_that_is_still_to_be_checked_is_refused_with_its_doubt(load):
    with pytest.raises(InputError, match=r"line 3: x{100}; correct the row.*`to_check`"):
        load(f"{OWN},to_check", "a.csv,ann,100,", f"b.csv,bob,110,{'x' * 200}")


def test_a_measure_that_is_no_number_is_left_out_and_its_column_named(load):
    dataset = load(f"{OWN},age", "a.csv,ann,100,30", "b.csv,bob,110,old")
    assert any(
        "age" in each.partition("are left out, as in line 3")[0] for each in dataset.warnings
    )
