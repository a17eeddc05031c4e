"""What the rule knows of datasets, stores, models and projects."""

import shutil
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.support.disks import put
from tests.support.firmware import pcr_model
from tinyglu.base.errors import InputError
from tinyglu.datasets import members
from tinyglu.datasets.catalog import load_dataset
from tinyglu.jobs.guard import guard
from tinyglu.model.storage import load_model

RELEASED = Path(__file__).parents[1] / "formats/v1"
LABELS = "file,subject,glucose_mg_dl\n"
MUST = {"RawData/signal_01_0001.csv": "1\n2\n", "Labels/label_01_0001.csv": "ID,Glucose\n1,99"}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def refusal(name, *inputs):
    try:
        guard(*inputs).check_file(Path(name), "--out")
    except InputError as error:
        return str(error).replace(f"{Path.cwd()}/", "")
    return ""


def test_every_recording_that_labels_name_is_an_input_wherever_it_is():
    rows = ["sub\\a.csv", "../outside.csv", "missing.h5", "bare", "1.5", "a\0/b.csv", "x" * 300]
    put({"d/labels.csv": LABELS + "".join(f"{row},ann,in need of mending\n" for row in rows)})
    put({"d/bare": "1", "d/CREDIT.txt": "Ann", "d/personal/ann/1/pcr.bin": "1", "d/notes.txt": ""})
    for name in ("labels.csv", "sub/a.csv", "../outside.csv", "missing.h5", "bare", "credit.txt"):
        assert "is an input" in refusal(f"d/{name}", Path("d")), name
    assert "is an input" in refusal("d/personal/ann/1/pcr.bin", Path("d"))
    for name in ("notes.txt", "ann", "1.5", "report.html"):
        assert refusal(f"d/{name}", Path("d")) == ""


@pytest.mark.parametrize("error", [InputError, PermissionError])
def test_labels_that_cannot_be_read_are_an_input_still(error, monkeypatch):
    put({"d/labels.csv": LABELS})
    monkeypatch.setattr(members, "read_rows", Mock(side_effect=error))
    assert "is an input" in refusal("d/labels.csv", Path("d"))


def test_a_folder_above_that_cannot_be_read_stops_nothing(monkeypatch):
    locked = Mock(side_effect=PermissionError)
    monkeypatch.setattr(members, "_LAYOUTS", [(locked, ())])
    monkeypatch.setattr("tinyglu.model.storage.saved_files", locked)
    assert refusal("report.html") == "" and locked.called


def test_a_dataset_that_the_command_does_not_read_is_protected_too():
    put({"d/labels.csv": f"{LABELS}sub/a.csv,ann,99\nlink.csv,ann,99", "d/sub/a.csv": "1"})
    Path("d/link.csv").symlink_to("sub/b.csv")
    for name in ("d/sub/A.csv", "d/link.csv", "d/sub/b.csv"):
        assert refusal(name).startswith(
            f"{name} belongs to the dataset, model, project or library in d;"
        )
    assert refusal("d/sub/c.csv") == ""


@pytest.mark.parametrize(
    "name", ["Labels.csv", "model.json", "store.json", "tinyglu-build.json", "tinyglu.toml"]
)
def test_a_name_that_gives_a_folder_a_meaning_is_refused(name):
    assert refusal(name).startswith(f"{name} would be read as ")


def test_a_public_set_is_known_by_its_layout_and_takes_only_tables_of_beats():
    put(MUST, Path("must"))
    assert "is an input" in refusal("must/Labels/label_01_0001.csv", Path("must"))
    assert "read as part of the dataset in must;" in refusal("must/rawdata/SIGNAL_02_0001.csv")
    table = "must/RawData/signal_01_0001-features.csv"
    put({table: "beats"})
    for name in (table, "must/signal_02_0001.csv", "must/RawData/signal_1_1.d/a", "must/Labels/a"):
        assert refusal(name, Path("must")) == ""
    assert len(load_dataset(Path("must")).entries) == 1


def test_a_dataset_is_followed_into_the_folders_that_an_archive_made():
    put(MUST | {"only/a": ""}, Path("zip/a/b/c"))
    put({"zip/readme": ""})
    assert "is an input" in refusal("zip/a/b/c/RawData/signal_01_0001.csv", Path("zip"))
    for name in ("zip/new/report", "zip/a/b/new/report"):
        assert "would hide the dataset in zip" in refusal(name, Path("zip"))
    assert refusal("zip/report", Path("zip")) == refusal("zip/a/b/c/new/report", Path("zip")) == ""
    assert members.way_to_root(Path()) == [Path()]  # one too deep, as it is for `load_dataset`
    Path("zip/second").mkdir()
    assert members.way_to_root(Path("zip")) == [Path("zip")]


@pytest.mark.parametrize("given", ["r", "r.hea", "r.dat"])
def test_a_wfdb_record_is_all_its_files(given):
    put({"r.hea": "r 1 100\n\nwaves.bin 16\n", "waves.bin": "1", "1": ""})
    with Path("r.hea").open("ab") as header:
        header.write(b"# \xff\nabsent 16\n")
    for name in (given, "r.hea", "waves.bin"):
        assert "is an input" in refusal(name, Path(given))
    assert refusal("absent", Path(given)) == refusal("1", Path(given)) == ""
    assert refusal("waves.bin", Path("r.csv"), Path("other.dat"), Path()) == ""


def test_only_the_start_of_a_huge_header_is_read():
    put({"r.hea": "#" * 2**20 + "\nlate 16\n", "late": "1"})
    assert members.recording_files(Path("r.hea")) == [Path("r.hea")] * 2


@pytest.mark.parametrize("kind", ["store", "network", "forest", "project"])
def test_what_the_release_stored_is_protected_file_by_file(kind):
    folder = shutil.copytree(RELEASED / kind, Path(kind))
    for path in filter(Path.is_file, folder.rglob("*")):
        if path.name != "predictions.csv":
            assert "is an input" in refusal(path, folder) and refusal(path), path
    assert refusal(folder / "report.html", folder) == ""


def test_a_model_among_the_data_is_no_input():
    folder = shutil.copytree(RELEASED / "forest", Path("d"))
    put({"d/labels.csv": LABELS})
    assert "would be read as a model's index" in refusal("d/model.json", folder)


def test_a_damaged_index_hides_no_other_files():
    folder = shutil.copytree(RELEASED / "project", Path("p"))
    put({"p/model.json": "{}", "rows-1.bin": "mine"})
    assert "is an input" in refusal("p/weights.bin", folder)
    assert refusal("rows-1.bin", Path()) == ""


def test_a_loaded_model_and_text_that_names_a_file_are_inputs():
    model = load_model(shutil.copytree(RELEASED / "forest", Path("m")))
    put({"a:b/net.py": "", "board.toml": ""})
    inputs = (None, model, pcr_model(0), "a:b/net.py:build", "board.toml", "esp32")
    for name in ("m/model.json", "a:b/net.py", "board.toml"):
        assert "is an input" in refusal(name, *inputs)
    assert refusal("esp32", *inputs) == ""
