"""A library is written into a user's folder without losing anything there."""

import json
from pathlib import Path
from types import SimpleNamespace

import pytest

from tinyglu.base.errors import InputError
from tinyglu.base.outputs import Outputs
from tinyglu.codegen.library.folder import MANIFEST, check_destination, library_files, write_library
from tinyglu.codegen.render import render
from tinyglu.codegen.survey import digest
from tinyglu.jobs.guard import guard


@pytest.fixture(autouse=True)
def _inside(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(folder, **texts):
    files = {f"src/{name}.c": text.encode() for name, text in texts.items()}
    library = SimpleNamespace(name="heart", cpu=SimpleNamespace(name="portable"), files=files)
    check_destination(Path(folder), outputs := Outputs())
    write_library(library, Path(folder), outputs)
    return outputs.kept


def test_the_manifest_lists_what_was_written():
    assert library_files(Path("lib")) == write("lib", b="2", a="1") == []
    files = {"src/a.c": digest(b"1"), "src/b.c": digest(b"2")}
    expected = {"format": "tinyglu-export", "version": 1, "name": "heart", "cpu": "portable"}
    assert (
        Path("lib", MANIFEST).read_text()
        == json.dumps(expected | {"files": files}, indent=2) + "\n"
    )
    assert library_files(Path("lib")) == [Path("lib", name) for name in (MANIFEST, *files)]


def test_ours_are_replaced_and_an_edited_one_is_kept():
    write("lib", a="1", b="2", c="3")
    Path("lib/src/b.c").write_text("mine")
    assert [kept["kept_as"] for kept in write("lib/../lib", a="4")] == ["lib/../lib/src/b.c.yours"]
    assert {p.name: p.read_text() for p in Path("lib/src").iterdir()} == {
        "a.c": "4",
        "b.c.yours": "mine",
    }


def test_a_way_through_a_missing_folder_finds_the_earlier_export():
    write("lib", a="1")
    assert write("missing/../lib", b="2") == []
    assert sorted(map(str, Path().rglob("*.c"))) == ["lib/src/b.c"] and not Path("missing").exists()


def test_a_first_export_that_was_cut_short_is_no_strangers_project():
    Path("CMakeLists.txt").write_bytes(b"# " + render("common/banner"))
    assert check_destination(Path(), Outputs()) is None
    write(".", a="1")
    assert check_destination(Path(), Outputs()) == "heart"


def test_a_manifest_cannot_point_outside_its_folder():
    write("lib", a="1")
    Path("theirs.c").write_text("1")
    manifest = Path("lib", MANIFEST)
    manifest.write_text(manifest.read_text().replace("src/a.c", "../theirs.c"))
    assert library_files(Path("lib")) == [manifest]
    write("lib", b="2")
    assert Path("theirs.c").read_text() == "1"


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("lib", "", "lib is a file; choose a folder with --out"),
        (
            "lib/CMakeLists.txt",
            "project(mine)",
            r"CMakeLists.txt belongs to .* --out lib/model_library\.$",
        ),
        ("lib/tinyglu-build.json", "{}", "holds a board's project"),
        (f"lib/{MANIFEST}", '{"format": "tinyglu-export", "version": 1}', "is damaged: name"),
        (f"lib/{MANIFEST}", '{"format": "tinyglu-export", "version": 2}', "upgrade"),
    ],
)
def test_a_place_that_is_not_ours_is_refused_before_the_work(name, text, cause):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    with pytest.raises(InputError, match=cause):
        check_destination(Path("lib"), Outputs())


@pytest.mark.parametrize(
    ("path", "cause"),
    [("lib/src/a.c", "project or library in"), (f"new/{MANIFEST}", "as a library's manifest;")],
)
def test_no_other_command_writes_into_a_library(path, cause):
    write("lib", a="1")
    with pytest.raises(InputError, match=cause):
        guard().check_file(Path(path), "--report")
