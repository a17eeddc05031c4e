import os
from itertools import islice
from pathlib import Path

import pytest

from tinyglu.base import paths


def test_a_place_is_found_through_linked_folders_but_is_the_link_itself(tmp_path):
    (tmp_path / "deep/down").mkdir(parents=True)
    (tmp_path / "short").symlink_to("deep/down")
    assert paths.place_of(tmp_path / "short/../a.csv") == tmp_path / "deep/a.csv"
    assert paths.place_of(tmp_path / "short") == tmp_path / "short"
    assert paths.place_of(tmp_path / "short/..") == tmp_path / "deep"
    assert paths.place_of(Path()) == Path.cwd()


def test_a_file_has_the_name_of_each_link_on_the_way_and_a_loop_ends(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "a").symlink_to("sub/b")
    (tmp_path / "sub/b").symlink_to("../c")
    assert paths.names_of(tmp_path / "a") == [tmp_path / name for name in ("a", "sub/b", "c")]
    (tmp_path / "c").symlink_to("c")
    assert len(paths.names_of(tmp_path / "a")) == 40


def test_names_that_some_disks_take_as_one_are_one():
    assert paths.is_within(Path("/Data/Rene\u0301e/a.csv"), Path("/data/REN\u00c9E"))
    assert paths.is_within(Path("/data"), Path("/data"))
    assert not paths.is_within(Path("/data2/a.csv"), Path("/data"))


def test_links_share_a_files_identity_and_copies_do_not(tmp_path, monkeypatch):
    file, copy, hard, soft = (tmp_path / name for name in "abcd")
    file.touch()
    copy.touch()
    hard.hardlink_to(file)
    soft.symlink_to(file)
    assert paths.identity(file) == paths.identity(hard) == paths.identity(soft)
    assert paths.identity(file) != paths.identity(copy)
    for other in (tmp_path, tmp_path / "missing", tmp_path / "a\0"):
        assert paths.identity(other) is None
    unnumbered = os.stat_result((file.stat().st_mode, *[0] * 9))
    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", lambda path: unnumbered)
        assert paths.identity(file) is None


@pytest.mark.parametrize(
    ("name", "descriptor"),
    [("/dev/stdout", 1), ("/dev/fd/63", 63), ("/proc/self/fd/4", 4), ("/dev/fd/6x", None)],
)
def test_descriptors_are_known_by_name(name, descriptor):
    assert paths.descriptor_of(Path(name)) == descriptor


def test_pipes_and_devices_are_streams(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert all(map(paths.is_stream, (tmp_path / "pipe", Path(os.devnull), Path("/dev/fd/999"))))
    assert not any(map(paths.is_stream, (tmp_path, tmp_path / "missing", Path(__file__))))


def test_any_text_can_be_asked_whether_it_names_a_file():
    assert paths.is_file(__file__) and not paths.is_file("x" * 5000)


def test_kept_names_are_numbered_from_the_second_on():
    names = islice(paths.numbered(Path("a/b.csv"), "yours"), 3)
    assert list(map(str, names)) == ["a/b.csv.yours", "a/b.csv.yours1", "a/b.csv.yours2"]
