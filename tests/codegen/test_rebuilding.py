"""Writing a project where something already is. Nothing is compiled here."""

import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.disks import put, record_syncs, texts
from tests.support.firmware import pcr_model
from tinyglu.base.errors import InputError
from tinyglu.base.outputs import Outputs
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.firmware import plan_project
from tinyglu.codegen.options import Options
from tinyglu.codegen.project import open_project, project_files, record_binary, write_project
from tinyglu.model.storage import load_model, model_files, save_model, source_files

B, ELF, MANIFEST = Path("b"), Path("b/firmware.elf"), Path("b/tinyglu-build.json")
FILES = {"src/a.c": b"a", "src/b.c": b"b"}


@pytest.fixture(scope="module")
def plan():
    return plan_project(load_board("stm32h743"), pcr_model(0), Options())


@pytest.fixture
def write(plan, tmp_path, monkeypatch):
    """Returns what was kept, by its former name."""
    monkeypatch.chdir(tmp_path)

    def run(files=FILES, model=plan.model, inputs=(), folder=B):
        outputs = Outputs(inputs)
        project, notes = write_project(replace(plan, files=files, model=model), folder, outputs)
        assert len(notes) == sum(kept["kind"] == "file" for kept in outputs.kept)
        assert all(note.endswith(".yours") for note in notes)
        assert all((project.folder / name).read_bytes() == files[name] for name in files)
        assert model_files(project.model) == model_files(model)
        return {kept["path"]: kept["kept_as"] for kept in outputs.kept}

    return run


def test_the_manifest_describes_the_project_and_lists_its_files(write, plan):
    write()
    files = FILES | {f"model/{name}": data for name, data in model_files(plan.model).items()}
    manifest = open_project(B).manifest
    assert manifest.files == {name: hashlib.sha256(files[name]).hexdigest() for name in files}
    assert set(project_files(B)) == {MANIFEST, ELF, *(B / name for name in files)}
    assert project_files(Path()) == []
    assert (manifest.model_hash, manifest.options) == (plan.image.model_hash.hex(), plan.options)
    assert MANIFEST.read_text() == json.dumps(json.loads(MANIFEST.read_text()), indent=2) + "\n"


def test_the_manifest_records_what_verifying_needs(write, plan):
    engine = replace(plan.engine, tolerance_steps=2, spo2_line=(110.0, 25.0))
    manifest = write_project(replace(plan, files={}, engine=engine), B)[0].manifest
    assert (manifest.tolerance_steps, manifest.spo2_line) == (2, (110, 25))


def test_our_files_are_replaced_or_removed_and_unchanged_ones_are_not_touched(write, monkeypatch):
    write(FILES | {"old.c": b"old"})
    os.utime("b/src/b.c", (0, 0))
    synced = record_syncs(monkeypatch)
    assert write(FILES | {"src/a.c": b"new"}) == {}
    assert "old.c" not in texts(B) and Path("b/src/b.c").stat().st_mtime == 0
    assert len(synced) == 2  # the manifest and its name: the rest can be generated again


def test_edits_and_strangers_are_set_aside(write):
    write(FILES | {"old.c": b"old"})
    mine = {"b/src/a.c": "my edit", "b/old.c": "my other edit", "b/new.c": "mine", "b/c/d/e": "1"}
    put(mine | {"b/doc": "a file where a folder goes", "b/firmware.elf": "\x7fELF, mine"})
    record_binary(open_project(B))
    put({"b/firmware.elf": "\x7fELF, mine again"})
    kept = write(FILES | {"new.c": b"", "c": b"c", "doc/x/1": b"1", "doc/x/2": b"2"})
    names = ("src/a.c", "old.c", "new.c", "c", "doc", "firmware.elf")
    assert kept == {f"b/{name}": f"b/{name}.yours" for name in names}
    assert set(mine.values()) <= set(texts().values())


def test_a_file_where_a_folder_once_was_stays(write):
    write({"old/a.c": b"a"})
    Path("b/old").rename("b/moved")
    put({"b/old": "mine"})
    assert write() == {} and texts(B)["old"] == "mine"


def test_a_link_is_the_users_even_to_a_file_of_ours(write):
    write()
    Path("b/src/a.c").rename("a.c")
    Path("b/src/a.c").symlink_to("../../a.c")
    assert list(write({"src/a.c": b"new"})) == ["b/src/a.c"] and Path("a.c").read_text() == "a"


@pytest.mark.parametrize(
    ("content", "is_recorded", "is_ours"),
    [("anything", True, True), ("\x7fELF of the release", False, True), ("notes", False, False)],
)
def test_the_old_binary_goes(content, is_recorded, is_ours, write):
    write()
    ELF.write_text(content)
    if is_recorded:
        assert record_binary(open_project(B)) == open_project(B)
    assert (write() == {}) == is_ours and not ELF.exists()


def test_a_binary_in_a_folder_that_is_no_project_is_a_strangers(write):
    put({"b/firmware.elf": "\x7fELF"})
    assert list(write()) == ["b/firmware.elf"]


def test_a_model_of_the_users_is_kept(write):
    save_model(pcr_model(1), B / "model")
    before = texts(B / "model")
    assert write() == {"b/model": "b/model.earlier"} and texts(B / "model.earlier") == before
    assert write(model=pcr_model(2)) == {"b/model": "b/model.earlier1"}


@pytest.mark.parametrize("name", ["b/model", "b/model/model.json"])
def test_something_else_called_model_is_set_aside(name, write):
    put({name: "mine"})
    assert write() == {"b/model": "b/model.yours"}
    assert texts()[name.replace("b/model", "b/model.yours")] == "mine"


def test_a_linked_model_is_used_if_it_is_the_one_and_never_replaced(write, plan):
    save_model(plan.model, Path("m"))
    before = texts(Path("m"))
    B.mkdir()
    (B / "model").symlink_to("../m")
    assert write(inputs=source_files(load_model(B / "model"))) == {}
    kept = write(model=pcr_model(1), inputs=[Path("elsewhere")])
    assert kept == {"b/model": "b/model.yours"} and texts(Path("m")) == before


@pytest.mark.parametrize("name", ["src/a.c", "new.c", "model/model.json", MANIFEST.name])
def test_nothing_is_touched_if_an_input_is_in_the_way(name, write):
    write()
    put({"b/new.c": "a board file"})
    before = texts()
    with pytest.raises(InputError, match=r"is an input .* with --out\.$"):
        write({"src/a.c": b"new", "new.c": b"new"}, pcr_model(1), [B / name])
    assert texts() == before


@pytest.mark.parametrize(
    ("name", "message"), [("b", r"a folder with --out\.$"), (MANIFEST, "not a tinyglu-build file")]
)
def test_a_strangers_file_or_manifest_is_refused(name, message, write):
    put({name: "{}"})
    with pytest.raises(InputError, match=message):
        write()
    assert texts() == {str(name): "{}"}


@pytest.mark.parametrize("name", ["../mine", "{cwd}/mine", "..\\mine", "c:mine"])
def test_a_manifest_cannot_reach_outside(name, write):
    write()
    name = name.format(cwd=Path.cwd())
    put({B / name: "mine"})
    listed = {"files": {name: hashlib.sha256(b"mine").hexdigest()}}
    MANIFEST.write_text(json.dumps(json.loads(MANIFEST.read_text()) | listed))
    assert project_files(B) == [MANIFEST, ELF]
    assert write() == {} and (B / name).read_text() == "mine"


def test_a_way_through_a_missing_folder_hides_no_file(write):
    put({"b/src/a.c": "mine", "sub/a": ""})
    assert len(write(folder=Path("absent/../b"))) == 1 and texts(B)["src/a.c.yours"] == "mine"
    put({"b/src/b.c": "mine"})
    assert list(write(folder=Path("sub/../b"))) == ["sub/../b/src/b.c"]
