import os
from pathlib import Path

import pytest

from tests.support.disks import deny, put, texts
from tinyglu.base import outputs as rule
from tinyglu.base.errors import InputError
from tinyglu.base.outputs import Holdings, Kind, Outputs, also_reading
from tinyglu.base.seals import is_sealed, sealed

OURS = Kind(lambda content: content.startswith(b"ours"))
SEALED = Kind(is_sealed, is_sealed=True)
A, DATA = Path("a"), Path("data")
KEPT = [{"kind": "file", "path": "a", "kept_as": "a.yours"}]


def written(content=b"ours, new", kind=OURS, path=A, inputs=()):
    outputs = Outputs(inputs)
    outputs.check_file(path, "--out", kind)
    outputs.write(path, content)
    return outputs.kept


def refusal(check, *arguments):
    with pytest.raises(InputError) as raised:
        check(*arguments)
    return str(raised.value).replace(f"{Path.cwd()}/", "./")


@pytest.mark.parametrize("old", ["ours, old", "", None])
def test_a_file_of_ours_or_an_empty_one_is_replaced(old):
    put({} if old is None else {"a": old})
    assert written() == [] and texts() == {"a": "ours, new"}


@pytest.mark.parametrize(("old", "kind"), [("theirs", OURS), ("ours, old", None)])
def test_any_other_is_set_aside(old, kind):
    put({"a": old})
    assert written(kind=kind) == KEPT and texts() == {"a": "ours, new", "a.yours": old}


def test_a_file_that_is_unreadable_or_huge_is_not_looked_into(monkeypatch):
    put({"a": "ours"})
    monkeypatch.setattr(rule, "_MAX_RECOGNISED_BYTES", 4)
    assert written(b"ours1") == [] and written(b"ours") == KEPT
    deny(monkeypatch, A, os.R_OK)
    assert len(written()) == 1


@pytest.mark.parametrize("target", ["b", "nowhere", "a"])
def test_a_symbolic_link_is_set_aside_and_never_followed(target):
    put({"b": "ours, old"})
    A.symlink_to(target)
    assert written() == KEPT and Path("a.yours").readlink() == Path(target)
    assert (A.read_text(), Path("b").read_text()) == ("ours, new", "ours, old")


def test_a_hard_link_to_a_file_of_ours_keeps_its_content():
    put({"b": "ours, old"})
    A.hardlink_to("b")
    assert written() == [] and texts() == {"a": "ours, new", "b": "ours, old"}


def test_the_same_content_only_gets_a_new_date():
    put({"a": "same"})
    os.utime(A, (0, 0))
    assert written(b"same", None) == [] and A.stat().st_mtime > 0 and texts() == {"a": "same"}


def test_a_sealed_file_is_ours_until_it_is_edited_and_so_is_the_same_without_a_seal():
    put({"a": "first"})
    assert written(b"first", SEALED) == [] == written(b"second", SEALED)
    assert A.read_bytes() == sealed(b"second")
    A.write_bytes(b"My note. " + A.read_bytes())
    assert written(b"second", SEALED) == KEPT


@pytest.mark.parametrize("name", ["a", "a/b"])
def test_what_appears_during_the_work_is_set_aside(name):
    outputs = Outputs()
    outputs.check_file(A, "--out", OURS)
    put({name: "theirs"})
    with outputs.draft(A) as draft:
        assert draft.name == "a" and draft.parent.name.startswith("tinyglu-")
        draft.write_text("ours")
    assert texts() == {"a": "ours", name.replace("a", "a.yours"): "theirs"}


def test_a_pipe_that_appears_during_the_work_is_set_aside():
    outputs = Outputs()
    outputs.check_file(A, "--out", OURS)
    os.mkfifo(A)
    outputs.vacate(A)
    assert outputs.kept == KEPT


def test_an_output_that_was_not_checked_is_a_bug():
    with pytest.raises(KeyError):
        Outputs().write(A, b"")


@pytest.mark.parametrize(("old", "left"), [("ours", {}), ("theirs", {"a.yours": "theirs"})])
def test_a_name_is_vacated_for_another_program(old, left):
    put({"a": old})
    outputs = Outputs()
    outputs.check_file(A, "--out", OURS)
    outputs.vacate(A)
    assert texts() == left


def test_a_pipe_is_written_into_and_a_redirection_is_not_cut_short():
    os.mkfifo(A)
    with os.fdopen(os.open(A, os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        assert written() == [] and pipe.read() == b"ours, new"
    with Path("log").open("wb", buffering=0) as log:
        log.write(b"before ")
        written(path=Path(f"/dev/fd/{log.fileno()}"))
        log.write(b" after")
    assert texts() == {"log": "before ours, new after"}


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("data/Ann.csv", "data/Ann.csv"),
        ("DATA/ann.CSV", "data/Ann.csv"),
        ("given", "given"),
        ("soft", "data/Ann.csv"),
        ("hard", "data/Ann.csv"),
        ("linked/Ann.csv", "data/Ann.csv"),
        ("missing/../data/Ann.csv", "data/Ann.csv"),
        ("absent", "absent"),
    ],
)
def test_an_input_is_refused_by_any_name(name, found):
    put({"data/Ann.csv": "ours"})
    for link, target in (("given", "data/Ann.csv"), ("soft", "given"), ("linked", "data")):
        Path(link).symlink_to(target)
    Path("hard").hardlink_to("data/Ann.csv")
    outputs = Outputs([Path("given"), Path("absent")])
    assert refusal(outputs.check_file, Path(name), "--plot", OURS) == (
        f"{name} is an input of this command (./{found}), and inputs are never overwritten; "
        "choose another name with --plot."
    )
    outputs.check_file(A, "--out")
    outputs.check_file(None, "--out")


def test_a_folder_that_holds_an_input_is_not_moved():
    put({"data/a": "1", "other/a": "2"})
    outputs = Outputs([DATA], Holdings(lambda folder: [folder / "a"]))
    assert refusal(outputs.check_no_input, DATA / "a", "--out").startswith("data/a is an input")
    assert refusal(outputs.check_no_input, DATA, "--out").startswith("data holds an input")
    outputs.check_no_input(Path("other"), "--out")


def test_the_settings_file_is_an_input_while_the_command_runs():
    put({"a": "1", "b": "2"})
    with also_reading("a"), also_reading(Path("b")), also_reading("esp32"), also_reading(None):
        for name in "ab":
            assert "is an input" in refusal(Outputs().check_file, Path(name), "--out")
        Outputs().check_file(Path("esp32"), "--out")
    assert written() == KEPT


def test_in_a_folder_that_is_read_only_new_names_and_our_own_files_are_taken():
    put({"data/theirs": "1", "data/ours": "ours", "a": "theirs"})
    for name in ("new", "ours"):
        assert written(path=DATA / name, inputs=[DATA]) == []
    assert refusal(Outputs([DATA]).check_file, DATA / "theirs", "--out", OURS) == (
        "data/theirs is one of the files in data, which this command reads; "
        "choose another name with --out."
    )
    assert written(inputs=[DATA]) == KEPT


def test_a_place_that_would_spoil_a_dataset_is_refused():
    put({"data/inner/a": "", "old/a": ""})
    holdings = Holdings(
        objection=lambda place: "is spoken for" if place.name in ("a", "old") else None,
        wrappers=lambda folder: [folder] if any(folder.iterdir()) else [],
    )
    outputs = Outputs([Path("old/a"), DATA], holdings)
    file, folder = outputs.check_file, outputs.check_folder
    assert refusal(file, A, "--plot") == "a is spoken for; choose another name with --plot."
    assert refusal(folder, A, "--out") == "a is spoken for; choose another folder with --out."
    for check, name in ((folder, "data/new"), (file, "data/other/report")):
        assert refusal(check, Path(name), "--out") == (
            f"{name} would hide the dataset in data, which is found as the only folder there; "
            "choose another place with --out."
        )
    file(DATA / "report", "--out")
    for name in ("old", "data/inner/new", "new"):
        folder(Path(name), "--out")


def test_a_place_that_cannot_be_written_is_refused_before_the_work(monkeypatch):
    put({"file": "1", "locked/a": ""})
    Path("link").symlink_to("nowhere")
    deny(monkeypatch, Path("locked"), os.W_OK)
    for check, name, problem in (
        ("check_file", "locked", "cannot be written; give --out the name of a file."),
        ("check_file", "file/a", "cannot be written: ./file is not a folder. Choose another --out."),
        ("check_file", "locked/a", "cannot be written: ./locked is read-only. Choose another --out."),
        ("check_folder", "locked/a", "is a file; choose a folder with --out."),
        ("check_folder", "locked/b/c", "cannot be written: ./locked is read-only. Choose another --out."),
        ("check_folder", "link", "is a link to nothing; choose a folder with --out."),
    ):  # fmt: skip
        assert refusal(getattr(Outputs(), check), Path(name), "--out") == f"{name} {problem}"


@pytest.mark.parametrize(
    ("first", "second"),
    [("a", "A"), ("a", "a/b"), ("a/b", "a"), ("a", "a/"), ("a", "a/b/"), ("a/b/", "a")],
)
def test_two_outputs_cannot_take_one_name(first, second):
    """A slash at the end marks a folder."""
    outputs = Outputs()

    def check(name, flag):
        (outputs.check_folder if name.endswith("/") else outputs.check_file)(Path(name), flag)

    check("other/", "--other")
    check("other/file", "--other")
    check(first, "--one")
    assert refusal(check, second, "--two") == (
        f"--one and --two would both write {Path(second)}; give them different names."
    )


def test_an_error_says_what_had_been_kept():
    put({"a": "theirs"})
    with pytest.raises(InputError) as raised, Outputs() as outputs:
        outputs.set_aside(A)
        outputs.note("model", Path("m"), Path("m.earlier"))
        raise InputError("It failed.")
    assert str(raised.value).splitlines() == [
        "It failed.",
        "a held something that may be yours, which is kept as a.yours",
        "m held another model, which is kept as m.earlier",
    ]
