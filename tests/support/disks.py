"""Folders as dictionaries, and a record of what reaches the disk."""

import os
from pathlib import Path


def put(files, folder=Path()):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def texts(folder=Path()):
    files = filter(Path.is_file, folder.rglob("*"))
    return {path.relative_to(folder).as_posix(): path.read_text("latin-1") for path in files}


def record_syncs(monkeypatch):
    """Gets, for each sync, a file's size or a folder's names as they were at that moment."""
    synced = []

    def sync(descriptor):
        is_folder = os.path.isdir(descriptor)  # noqa: PTH112
        names = is_folder and sorted(os.listdir(descriptor))  # noqa: PTH208
        synced.append(names if is_folder else os.fstat(descriptor).st_size)

    monkeypatch.setattr(os, "fsync", sync)
    return synced


def deny(monkeypatch, path, mode):
    """Permissions themselves would not stop the administrator, as whom tests may run."""
    access = os.access

    def checked(asked, wanted):
        return (Path(asked).absolute(), wanted) != (path.absolute(), mode) and access(asked, wanted)

    monkeypatch.setattr(os, "access", checked)
