import csv
import shutil

import numpy as np
import pytest

from tests.support.resources import real_data
from tinyglu.base.errors import InputError
from tinyglu.datasets.catalog import load_dataset
from tinyglu.jobs.data_inspect import summarise
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse


def folder_with(tmp_path, labels):
    for name in "abc":
        (tmp_path / f"{name}.csv").write_text("1\n2\n")
    (tmp_path / "labels.csv").write_text(labels)
    return tmp_path


def test_must_labels_from_the_mat_files_agree_with_their_csv_copies(tmp_path):
    source = real_data("must")
    published = shutil.copytree(
        source, tmp_path / "PPG_Dataset", ignore=shutil.ignore_patterns("*.csv")
    )
    dataset = load_dataset(published.parent)
    for entry in dataset.entries:
        with (
            source / "Labels" / f"{entry.path.stem.replace('signal', 'label')}.csv"
        ).open() as file:
            (row,) = csv.DictReader(file)
        found = int(entry.subject), entry.glucose_mg_dl, entry.demographics["age"]
        assert found == (int(row["ID"]), float(row["Glucose"]), float(row["Age"]))
    summary = summarise(dataset)
    assert (summary.subjects, summary.recordings, round(summary.glucose_mean_mg_dl, 1)) == (
        23,
        67,
        115.0,
    )


def test_hb_ppg_is_converted_from_mmol_and_its_copy_is_found():
    summary = summarise(load_dataset(real_data("hb-ppg")))
    assert (summary.subjects, summary.labelled, round(summary.glucose_mean_mg_dl, 1)) == (
        252,
        217,
        96.1,
    )
    assert "106.mat and 107.mat hold the same signal" in summary.warnings


def test_labels_in_mmol_with_demographics_and_gaps(tmp_path):
    labels = "Study 1\nFile;Subject;Glucose (mmol/L);Rate_Hz;Age;Sex\na.csv;x;5,5;100;31;F\nb.csv;y;;100\n"
    first, second = load_dataset(folder_with(tmp_path, labels)).entries
    assert first.glucose_mg_dl == pytest.approx(99.1, abs=0.05)
    assert (first.demographics, second.glucose_mg_dl) == ({"age": 31, "male": 0}, None)


def test_every_wrong_label_is_reported_by_line(tmp_path):
    labels = "file,subject,glucose_mg_dl\na.csv,x,5.5\nb.csv,x,high\ngone.csv,x,99\nc.csv,x,99\nc.csv,y,99\n"
    with pytest.raises(InputError) as refusal:
        load_dataset(folder_with(tmp_path, labels))
    problems = str(refusal.value).splitlines()[1:]
    for problem, line, words in zip(
        problems, (2, 3, 4, 6), ("other unit", "not a number", "not exist", "twice"), strict=True
    ):
        assert f"line {line}:" in problem
        assert words in problem


def test_one_subject_under_two_spellings_is_refused(tmp_path):
    with pytest.raises(InputError, match="'Ann' is spelled 'ann'"):
        load_dataset(
            folder_with(tmp_path, "file,subject,glucose_mg_dl\na.csv,ann,90\nb.csv,Ann,95\n")
        )


def test_an_unreadable_recording_is_a_warning_of_inspect(tmp_path):
    summary = summarise(
        load_dataset(folder_with(tmp_path, "file,subject,glucose_mg_dl\na.csv,x,90\n"))
    )
    assert "`rate_hz` of labels.csv" in summary.warnings[0]


def test_the_simulator_is_seeded_and_never_overwrites(tmp_path):
    def write(name, seed):
        write_cohort(
            tmp_path / name,
            Pulse(duration_s=8, noise=0.1, motion=1),
            subjects=2,
            recordings=2,
            link=True,
            seed=seed,
        )
        return np.array([entry.read().values for entry in load_dataset(tmp_path / name).entries])

    first = write("a", 1)
    assert (first == write("b", 1)).all()
    assert (first != write("c", 2)).any()
    with pytest.raises(InputError, match="not an empty folder"):
        write("a", 1)
