import os
import stat
from contextlib import nullcontext
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.support.disks import put, record_syncs, texts
from tinyglu.base import writing
from tinyglu.base.errors import InputError
from tinyglu.base.sheets import as_text, as_typed, is_sheet, sheet, write_sheet
from tinyglu.base.writing import check_writable, new_folder, set_aside, write_atomically

A, OUT = Path("a"), Path("out")


@pytest.fixture(params=["unnamed files", "another system", "a disk without them"])
def system(request, monkeypatch):
    if request.param == "another system":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    elif request.param == "a disk without them":
        monkeypatch.setattr(os, "O_TMPFILE", 0, raising=False)


def test_content_and_then_its_name_reach_the_disk(system, monkeypatch):
    synced, descriptors = record_syncs(monkeypatch), os.dup(0)
    os.close(descriptors)
    write_atomically(Path("new/folder/a"), b"123")
    assert synced == [3, ["a"]] and texts() == {"new/folder/a": "123"}
    write_atomically(Path("new/folder/a"), b"4", durable=False)
    assert len(synced) == 2 and texts() == {"new/folder/a": "4"}
    os.close(again := os.dup(0))
    assert again == descriptors


def test_a_file_gets_the_usual_permissions_and_may_have_the_longest_name(system):
    Path("usual").touch()
    write_atomically(path := Path("\N{BLUE HEART}" * 63), b"1")
    assert stat.S_IMODE(path.stat().st_mode) == stat.S_IMODE(Path("usual").stat().st_mode)


def test_a_full_disk_leaves_the_old_content(system, monkeypatch):
    def full(descriptor):
        raise OSError("no space")

    put({"a": "old"})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="no space"):
        write_atomically(A, b"new")
    assert texts() == {"a": "old"}


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="only Linux has unnamed files")
def test_a_file_has_no_name_until_it_is_whole(monkeypatch):
    seen = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: seen.append(texts()))
    write_atomically(A, b"new")
    assert seen == [{}, {"a": "new"}]


def test_what_a_kill_left_is_swept_and_nothing_else(system, monkeypatch):
    put(mine := {"a.0123abcd.partial": "1", ".a.partial": "2", ".a.Xxxxxxxx.partial": "3"})
    with monkeypatch.context() as killed:
        killed.setattr(Path, "replace", lambda *_: None)
        killed.setattr(Path, "unlink", lambda *_, **__: None)
        write_atomically(A, b"new")
    assert len(texts()) == 4
    writing.sweep_partials(Path())
    assert texts() == mine


def test_a_folder_that_cannot_be_synced_is_no_error(monkeypatch):
    synced = record_syncs(monkeypatch)
    writing.sync_folder(Path("missing"))
    assert synced == []


def test_a_copy_reaches_the_disk_and_never_replaces_a_file(monkeypatch):
    put({"a": "123"})
    synced = record_syncs(monkeypatch)
    writing.copy_durably(A, Path("b"))
    assert synced == [3] and texts() == {"a": "123", "b": "123"}
    with pytest.raises(FileExistsError):
        writing.copy_durably(A, Path("b"))


def test_a_partial_file_that_goes_by_itself_during_a_sweep_is_no_error(monkeypatch):
    put({".b.0123abcd.partial": "1"})
    listed = [Path(f".{name}.0123abcd.partial") for name in "ab"]
    with monkeypatch.context() as racing:
        racing.setattr(os, "scandir", lambda _: nullcontext(listed))
        writing.sweep_partials(Path())
    assert texts() == {}


def test_a_sweep_keeps_to_its_folder_which_may_be_missing_or_closed(monkeypatch):
    put(left := {".a.0123abcd.partial": "1"})
    writing.sweep_partials(Path("missing"))
    with monkeypatch.context() as closed:
        closed.setattr(os, "scandir", Mock(side_effect=PermissionError))
        writing.sweep_partials(Path())
    assert texts() == left


def test_a_file_holds_only_its_very_content():
    put({"a": "12"})
    assert writing.holds(A, b"12")
    assert not any(writing.holds(path, b"13") for path in (A, Path(), Path("missing")))


def test_freshening_dates_a_file_and_makes_none():
    put({"a": "1"})
    os.utime(A, (0, 0))
    writing.freshen(A)
    writing.freshen(Path("missing"))
    assert A.stat().st_mtime > 0 and texts() == {"a": "1"}


def test_setting_aside_takes_no_name_that_is_in_use():
    put({"a": "1", "a.yours": "2"})
    Path("a.yours1").symlink_to("nowhere")
    assert set_aside(A, keep=True) == Path("a.yours2")
    assert set_aside(A) == Path("a.yours3")
    assert texts() == {"a.yours": "2", "a.yours2": "1", "a.yours3": "1"}


@pytest.mark.parametrize("there", ["nothing", "a folder", "a killed draft", "a link"])
def test_a_new_folder_appears_once_it_is_whole(there):
    out = Path("deep/down/out")
    if there != "nothing":
        Path("deep/down", "other" if there == "a link" else "out").mkdir(parents=True)
    if there == "a link":
        out.symlink_to("other")
    if there == "a killed draft":
        (out / ".tinyglu-old").mkdir()
    with new_folder(out) as folder:
        put({"a": "1"}, folder)
        # On the same disk, and hidden.
        assert folder.parent == (out.parent if there == "nothing" else out).resolve()
        assert folder.name.startswith(".tinyglu-") and not (out / "a").exists()
    assert texts(out) == {"a": "1"} and not folder.exists()


@pytest.mark.parametrize("name", ["out", "out/mine"])
def test_a_new_folder_refuses_a_place_in_use_before_and_after_the_work(name):
    with pytest.raises(InputError, match=r"^out is not an empty"), new_folder(OUT) as folder:
        put({"mine": "ours"}, folder)
        put({name: "theirs"})
    with pytest.raises(InputError, match=r"^out is not an empty"), new_folder(OUT):
        pytest.fail("the work began")
    assert texts() == {name: "theirs"}


def test_a_file_needs_a_folder_that_exists():
    check_writable(None)
    check_writable(A)
    for path in (Path(), Path("missing/a")):
        with pytest.raises(InputError, match="cannot be written"):
            check_writable(path)


def test_a_sheet_keeps_numbers_and_disarms_formulas():
    write_sheet(A, ("name", "value"), [("=1+1", -1.5), ("a,b", None)])
    assert A.read_bytes() == b'name,value\n\'=1+1,-1.5\n"a,b",\n'
    for note in ("=1", "a; +b", "'quoted", '"@x', "plain - text"):
        assert as_typed(as_text(note)) == note
    assert (as_text(" a;-b\nc "), as_typed("'a")) == ("a;'-b c", "'a")


@pytest.mark.parametrize(
    "content",
    [b"a,c\n1,2\n", b"a,b,note\n1,2,x\n", b"a,b\n1,2,x\n", b"a,b\n1,2\nMy note\n", b"a,b\n\xff,2"],
)
def test_a_sheet_that_somebody_added_to_is_not_ours(content):
    assert is_sheet(("a", "b"), sheet(("a", "b"), [(1, "x,y")]))
    assert not is_sheet(("a", "b"), content)
