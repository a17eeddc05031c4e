import os
from pathlib import Path

import pytest

from tests.support.disks import deny, put, record_syncs, texts
from tinyglu.base import keeping
from tinyglu.base.keeping import keep_copy

M = Path("m")


def test_the_named_files_are_copied_beside_the_folder_and_reach_the_disk(monkeypatch):
    put({"m/a": "1", "m/b": "22", "m/notes": "mine"})
    synced = record_syncs(monkeypatch)
    assert keep_copy(M, ["a", "b"]) == Path("m.earlier")
    assert texts(Path("m.earlier")) == {"a": "1", "b": "22"} and len(texts(M)) == 3
    assert synced == [1, 2, ["a", "b"], ["m", "m.earlier"]]


def test_no_earlier_copy_is_replaced_and_an_equal_one_serves_again():
    put({"m.earlier": "a stranger's file", "m/b": "same"})
    Path("m.earlier1").symlink_to("nowhere")
    kept = []
    for text in "xyx":
        put({"m/a": text})
        os.utime("m/a", (0, 0))
        kept.append(keep_copy(M, ["b", "a"]))
        os.utime(kept[-1] / "a", (0, 0))  # so that only the content tells them apart
        keeping.filecmp.clear_cache()
    assert [path.name for path in kept] == ["m.earlier2", "m.earlier3", "m.earlier2"]
    assert [texts(path)["a"] for path in kept] == ["x", "y", "x"]


def test_a_link_to_the_folder_is_no_copy():
    put({"m/a": "1"})
    Path("m.earlier").symlink_to("m")
    assert keep_copy(M, ["a"]) == Path("m.earlier1")


def test_a_copy_that_is_cut_short_leaves_nothing():
    put({"m/a": "1"})
    with pytest.raises(FileNotFoundError, match="m/missing"):
        keep_copy(M, ["a", "missing"])
    assert list(Path().iterdir()) == [M]


@pytest.mark.parametrize("why", ["current", "parent", "read-only", "mount"])
def test_it_goes_inside_where_there_is_no_room_beside(why, monkeypatch):
    put({"m/a": "1", "m/sub/b": ""})
    folder = {"current": Path(), "parent": Path("m/sub/..")}.get(why, M)
    if why == "current":
        monkeypatch.chdir(M)
    if why == "read-only":
        deny(monkeypatch, Path(), os.W_OK)
    monkeypatch.setattr(os.path, "ismount", lambda path: why == "mount" and path == M)
    assert keep_copy(folder, ["a"]) == folder / "tinyglu.earlier"
    assert texts(folder / "tinyglu.earlier") == {"a": "1"}
