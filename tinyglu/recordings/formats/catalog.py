"""Chooses the format that reads a file, by what it holds."""

from collections.abc import Callable
from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.base.files import check_size
from tinyglu.recordings.formats import (
    archive,
    biopac_acq,
    biopac_text,
    biosppy,
    edf,
    embrace_plus,
    emotibit,
    empatica_e4,
    foreign,
    glucose_log,
    labchart,
    maxim_kit,
    one_row,
    opensignals,
    polar,
    shimmer,
    ti_kit,
    workbook,
)
from tinyglu.recordings.formats.arrays import table_of_arrays
from tinyglu.recordings.formats.head import Head, read_head
from tinyglu.recordings.formats.matlab import read_mat
from tinyglu.recordings.formats.npy import read_npy
from tinyglu.recordings.formats.text_table import read_text_table
from tinyglu.recordings.formats.vital import read_vital
from tinyglu.recordings.formats.wfdb_record import read_wfdb
from tinyglu.recordings.table import Table
from tinyglu.recordings.text import MAX_FILE_BYTES

Reader = Callable[[Path], Table]


def read_table(path: Path) -> Table:
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a recording.")
    if path.suffix.lower() in ("", ".dat") and path.with_suffix(".hea").is_file():
        path = path.with_suffix(".hea")
    check_size(path, MAX_FILE_BYTES)
    if not path.stat().st_size:
        raise InputError(f"{path} is empty.")
    table = _read(path, 0)
    if not any(map(len, table.columns.values())):
        raise InputError(
            f"{path} holds no column of numbers. A recording is text with the same cells in each line "
            "and neither units nor thousands separators in the numbers, or in one of the formats "
            "that docs/reference/recordings.md lists."
        )
    refine = next((refine for recognises, refine in _BY_COLUMNS if recognises(table)), None)
    return refine(table, str(path)) if refine else table


def _read(path: Path, depth: int) -> Table:
    if read := _BY_SUFFIX.get(path.suffix.lower()):
        return read(path)
    head = read_head(path)
    if path.suffix.lower() == ".xlsx" or workbook.recognises(head):
        return workbook.read(path, _find_reader)
    if archive.recognises(head):
        if depth == archive.MAX_DEPTH:
            raise InputError(f"{path} is packed over {depth} times, which is the limit. Unpack it.")
        return archive.read_packed(path, lambda inner: _read(inner, depth + 1))
    return (_find_reader(head) or read_text_table)(path)


def _find_reader(head: Head) -> Reader | None:
    return next((read for recognises, read in _BY_HEAD if recognises(head)), None)


def _read_mat(path: Path) -> Table:
    return table_of_arrays(path, read_mat(path))


def _read_npy(path: Path) -> Table:
    return table_of_arrays(path, read_npy(path))


_BY_SUFFIX: dict[str, Reader] = {
    ".mat": _read_mat,
    ".npy": _read_npy,
    ".hea": read_wfdb,
    ".vital": read_vital,
}
_BY_HEAD: list[tuple[Callable[[Head], bool], Reader]] = [
    (lambda head: head.raw.startswith(b"\x93NUMPY"), _read_npy),
    (lambda head: head.raw.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")), _read_mat),
    (edf.recognises, edf.read),
    (embrace_plus.recognises, embrace_plus.read),
    (biopac_acq.recognises, biopac_acq.read),
    (foreign.recognises, foreign.read),
    (glucose_log.recognises, glucose_log.read),
    (empatica_e4.recognises, empatica_e4.read),
    (opensignals.recognises, opensignals.read),
    (biosppy.recognises, biosppy.read),
    (biopac_text.recognises, biopac_text.read),
    (labchart.recognises, labchart.read),
    (shimmer.recognises_capture, shimmer.read_capture),
    (emotibit.recognises, emotibit.read),
    (one_row.recognises, one_row.read),
]
# These are plain tables, however they were saved. Their columns' names tell what they mean.
_BY_COLUMNS: list[tuple[Callable[[Table], bool], Callable[[Table, str], Table]]] = [
    (polar.recognises, polar.refine),
    (shimmer.recognises, shimmer.refine),
    (maxim_kit.recognises, maxim_kit.refine),
    (ti_kit.recognises, ti_kit.refine),
    (emotibit.recognises_parsed, emotibit.refine_parsed),
    (glucose_log.recognises_plain, glucose_log.refuse_plain),
]
