"""Small files that promise much are refused by name, in a process with little memory to spare."""

import gzip
import os
import struct

import h5py
import numpy as np
import pytest

from tests.support.capped import recording_is_finite
from tests.support.damage import MAT_HEADER_BYTES, mat_compressed, mat_file, workbook_parts, zipped
from tinyglu.base.errors import InputError
from tinyglu.datasets.public import download
from tinyglu.model.storage import MAX_MODEL_BYTES, load_model
from tinyglu.recordings.formats.catalog import read_table
from tinyglu.recordings.reader import read_recording
from tinyglu.recordings.text import MAX_FILE_BYTES, MAX_TABLE_BYTES, read_rows

SHEET = "xl/worksheets/sheet1.xml"
BOOK = workbook_parts([["ms", "ppg"], *([10 * n, n % 7] for n in range(20))])
CELLS = mat_file({"x": np.array([1.0, "a"], object)})
VECTOR = mat_file({"x": np.arange(5.0)})
SIGNAL = "a.dat 16{} 200 16 0 0 0 0 PLETH\n"


def workbook(old, new):
    assert old in BOOK[SHEET]
    return zipped(BOOK | {SHEET: BOOK[SHEET].replace(old, new)})


def with_rows(rows):
    return workbook("</sheetData>", f"{rows}</sheetData>")


def with_word(content, offset, value):
    """In a MATLAB file's first variable: 16 holds its flags, 36 its columns, 48 its data's type."""
    at = MAT_HEADER_BYTES + offset
    return content[:at] + struct.pack("<I", value) + content[at + 4 :]


def vital_file(tracks, late_s):
    """Each track has a sample at the start, and one `late_s` after it."""

    def packet(kind, body):
        return struct.pack("<BI", kind, len(body)) + body

    content = b"VITA" + struct.pack("<IHhQ", 3, 10, 0, 0)
    for track in range(1, tracks + 1):
        head = struct.pack("<HBBI2sI", track, 1, 1, 2, b"w%d" % track, 0)
        content += packet(0, head + struct.pack("<ffIfddBI", 0, 1, 0, 500, 1, 0, 0, 0))
        for time_s in (1e9, 1e9 + late_s):
            content += packet(1, struct.pack("<HdHIf", 10, time_s, track, 1, 1))
    return gzip.compress(content)


REFUSED = {
    "long line.csv": (b"1\n2\n" + b"12," * 2**22, "line 3, has over 100,000 characters"),
    "ragged.csv": (
        b"1\n" * 150_000 + (b"1," * 500 + b"\n") * 60 + b"1\n" * 150_000,
        "over 134,217,728 values",
    ),
    "26 hours.csv": (b"t_s,ppg\n0,1\n0.1,3\n0.2,2\n0.3,1\n93600,2\n", "limit is 25 hours"),
    "gap.csv": (b"t_ms,ppg\n0,1\n1,3\n2,2\n3,1\n86400000,2\n", "gaps of 24 hours"),
    "tiny step.csv": (b"t_ns,ppg\n0,1\n1e-320,3\n2e-320,2\n", "no sampling rate"),
    "expands.xlsx": (with_rows("<row>" + "<c/>" * 2**21 + "</row>"), "unpacks to"),
    "late row.xlsx": (with_rows('<row r="4000000000"/>'), "over 1,048,576 rows"),
    "expands.mat": (mat_compressed(with_word(VECTOR, 4, 2**31)), "bytes once unpacked"),
    "long.mat": (with_word(VECTOR, 36, 2**30), "over 134,217,728 values"),
    "cells.mat": (with_word(CELLS, 36, 2**27), "over 1,048,576 arrays"),
    "few cells.mat": (with_word(CELLS, 36, 3), "does not hold what its shape says"),
    "unknown type.mat": (with_word(VECTOR, 48, 0x7000), "lacks some of its parts"),
    "half complex.mat": (with_word(VECTOR, 16, 0x806) + VECTOR[MAT_HEADER_BYTES:], "lacks some"),
    "version 4.mat": (struct.pack("<5I2s", 0, 2**27, 1, 0, 2, b"x"), "cut short"),
    "long.hea": (f"a 1 100 2000000000\n{SIGNAL.format('')}".encode(), "134,217,728 values"),
    "frames.hea": (f"a 1 100 99\n{SIGNAL.format('x99999999')}".encode(), "134,217,728 values"),
    "skew.hea": (f"a 1 100 99\n{SIGNAL.format(':2000000000')}".encode(), "134,217,728 values"),
    "signals.hea": (f"a 2000000000 100 9\n{SIGNAL.format('')}".encode(), "over 500 signals"),
    "segments.hea": (b"a/2 1 100 2000000000\n~ 1000000000\n~ 1000000000\n", "134,217,728 values"),
    "loop.hea": (b"loop/1 1 100 10\nloop 10\n", "segments of its own"),
    "tracks.vital": (vital_file(9, 200_000), "over 134,217,728 values"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_recording_past_a_limit_is_refused_with_the_cause(name, capped, tmp_path):
    content, cause = REFUSED[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        capped(read_recording, tmp_path / name, spare_mib=128)


@pytest.mark.parametrize(
    ("read", "name", "limit_bytes"),
    [
        (read_recording, "a.csv", MAX_FILE_BYTES),
        (read_rows, "labels.csv", MAX_TABLE_BYTES),
        (load_model, "a.tflite", MAX_MODEL_BYTES),
    ],
)
def test_a_file_too_large_is_refused_unread(read, name, limit_bytes, capped, tmp_path):
    (tmp_path / name).touch()
    os.truncate(tmp_path / name, limit_bytes + 1)
    with pytest.raises(InputError, match=f"the limit for such a file is {limit_bytes:,}"):
        capped(read, tmp_path / name, spare_mib=16)


def test_bytes_that_would_widen_to_gigabytes_are_refused(capped, tmp_path):
    np.lib.format.open_memmap(tmp_path / "a.npy", "w+", np.int8, (2**27 + 1,))
    with pytest.raises(InputError, match="over 134,217,728 values"):
        capped(read_recording, tmp_path / "a.npy", 100)


def test_an_hdf5_matlab_file_is_measured_before_it_is_read(capped, tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        array = file.create_dataset("x", (2**31, 1), float, compression="gzip")
        array.attrs["MATLAB_class"] = np.bytes_("double")
    with (tmp_path / "a.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3".ljust(124) + b"\0\2IM")
    with pytest.raises(InputError, match="over 134,217,728 values"):
        capped(read_recording, tmp_path / "a.mat", 100)


def test_a_sheet_that_claims_another_size_is_read_as_it_is(capped, tmp_path):
    for claim in ("A1:XFD1048576", "A1:B5"):
        (tmp_path / "a.xlsx").write_bytes(workbook("A1:B21", claim))
        assert len(capped(read_recording, tmp_path / "a.xlsx").values) == 20


def test_far_cells_count_with_the_empty_ones_before_them(capped, tmp_path):
    rows = '<row><c r="XFD1"><v>1</v></c></row>' * 600
    (tmp_path / "a.xlsx").write_bytes(with_rows(rows))
    with pytest.raises(InputError, match="over 8,388,608 cells"):
        capped(read_recording, tmp_path / "a.xlsx", spare_mib=128)


def test_a_clock_with_an_absurd_tick_loses_only_that_sample(capped, tmp_path):
    rows = (f"{'1e308' if n == 9 else 10 * n},{n % 7}" for n in range(20))
    (tmp_path / "a.csv").write_text("\n".join(["time,ppg", *rows]))
    assert capped(recording_is_finite, tmp_path / "a.csv")


def test_a_record_of_one_row_gives_its_fields_as_columns(tmp_path):
    np.save(tmp_path / "a.npy", np.array([([3, 1, 2], 50)], [("ppg", float, 3), ("fs", float)]))
    recording = read_recording(tmp_path / "a.npy")
    assert (recording.rate_hz, recording.values.tolist()) == (50, [3, 1, 2])


def test_text_is_read_in_three_times_its_size(capped, tmp_path):
    """Comments stand in for most of the samples, which would take long to parse."""
    samples = "".join(f"\x1b[32m{n % 7}\x1b[0m\r\n" for n in range(5000))
    (tmp_path / "a.csv").write_text(("#" * 16 * 2**10 + "\r\n" + samples[:120]) * 2000 + samples)
    assert (tmp_path / "a.csv").stat().st_size < 32 * 2**20
    table = capped(read_table, tmp_path / "a.csv", spare_mib=96)
    assert len(table.columns["1"]) == 25_000


def test_stray_lines_are_counted_and_not_kept(capped, tmp_path):
    (tmp_path / "a.csv").write_text("no\n" * 100_000 + "1\n" * 10_000 + "no\n" * 100_000)
    with pytest.raises(InputError, match=r"line 110001 \('no'\), and 99999 more"):
        capped(read_table, tmp_path / "a.csv", spare_mib=16)


@pytest.mark.parametrize(
    ("inner", "cause"),
    [(zipped({"zeros": bytes(600_000)}), "unpacks to"), (b"PK", "not a zip")],
    ids=["large", "cut"],
)
def test_archives_within_one_share_its_limit_and_checks(inner, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "MAX_UNPACKED_BYTES", 2**20)
    (tmp_path / "a.zip").write_bytes(zipped({"1.zip": inner, "2.zip": inner}))
    with pytest.raises(InputError, match=cause):
        download.unpack(tmp_path / "a.zip", tmp_path / "out")
