"""Whatever a file holds, it gives finite samples or an InputError, in bounded memory."""

import io

import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from tests.support.capped import recording_is_finite, unless_refused
from tests.support.damage import (
    MAT_HEADER_BYTES,
    NUMERALS,
    fuzzed,
    mat_compressed,
    mat_file,
    with_bytes_changed,
    with_numbers_changed,
    workbook_parts,
    zipped,
)

VALUES = [500, 620, 710, 580, 510, 490, 505, 630, 700, 570, 515, 495]
RATES = st.sampled_from([None, None, 100])


@pytest.fixture
def survives(capped, tmp_path):
    def check(name, content, rate_hz=None):
        (tmp_path / name).write_bytes(content)
        outcome = capped(unless_refused, recording_is_finite, tmp_path / name, rate_hz)
        return outcome in (True, None)

    return check


def table(head, form):
    rows = (form.format(n=n, ms=10 * n, coarse=n // 3 * 30, v=v) for n, v in enumerate(VALUES))
    return "\n".join([head, *rows])


TABLES = [
    table("time,ppg", "0.{ms:03},{v}"),
    table("millis;ir", "{coarse};{v}"),
    table("n time_h ppg", "{n} {ms} {v}"),
    table("seq\tppg", "{n}\t{v}"),
    table("", "1,{v}"),
    table("", "[2024-05-01 23:59:59.{coarse:03}] ppg={v}"),
    table('"date","value"', '"2024-05-01T12:00:00.{ms:03}+01:00","{v}"'),
]


@fuzzed(150, text=st.sampled_from(TABLES).flatmap(with_numbers_changed), rate_hz=RATES)
def test_a_table_with_wild_numbers_is_read_or_refused(survives, text, rate_hz):
    assert survives("a.csv", text.encode(), rate_hz)


@fuzzed(
    150,
    head=st.sampled_from(["", "time,ppg", "t_ns,ppg", "seq,ppg"]),
    rows=st.lists(st.tuples(NUMERALS, NUMERALS).map(",".join), max_size=12),
    rate_hz=RATES,
)
def test_a_table_of_nothing_but_wild_numbers_is_read_or_refused(survives, head, rows, rate_hz):
    assert survives("a.csv", "\n".join([head, *rows]).encode(), rate_hz)


ENCODED = [text.encode(code) for text in TABLES for code in ("utf-8", "utf-16", "utf-32")]


@fuzzed(100, content=st.sampled_from(ENCODED).flatmap(with_bytes_changed), rate_hz=RATES)
def test_damaged_text_is_read_or_refused(survives, content, rate_hz):
    assert survives("a.csv", content, rate_hz)


BOOK = workbook_parts([["ms", "ppg"], *([10 * n, v] for n, v in enumerate(VALUES[:5]))])


def with_part_changed(name):
    return with_numbers_changed(BOOK[name]).map(lambda text: zipped(BOOK | {name: text}))


@fuzzed(
    40,
    content=with_part_changed("xl/worksheets/sheet1.xml")
    | st.sampled_from(["xl/workbook.xml", "xl/styles.xml"]).flatmap(with_part_changed)
    | with_bytes_changed(zipped(BOOK)),
)
def test_a_damaged_workbook_is_read_or_refused(survives, content):
    assert survives("a.xlsx", content)


def npy_file(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


TYPES = arrays.scalar_dtypes() | arrays.array_dtypes(max_size=2, allow_subarrays=True)
SHAPES = arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=5)
TIMED = np.column_stack([np.arange(len(VALUES)) / 100, VALUES])


@pytest.mark.filterwarnings("ignore:Stored array in format")
@fuzzed(
    150,
    content=arrays.arrays(TYPES, SHAPES).map(npy_file) | with_bytes_changed(npy_file(TIMED)),
    rate_hz=RATES,
)
def test_any_npy_file_is_read_or_refused(survives, content, rate_hz):
    assert survives("a.npy", content, rate_hz)


RECORD = {"ppg": np.int16(VALUES), "fs": 100.0, "who": "me", "more": np.array([1j, "a"], object)}
NESTED = mat_file({"record": RECORD})


@fuzzed(
    200,
    content=with_bytes_changed(NESTED, MAT_HEADER_BYTES - 12)
    | with_bytes_changed(NESTED, MAT_HEADER_BYTES).map(mat_compressed)
    | with_bytes_changed(mat_compressed(NESTED), MAT_HEADER_BYTES)
    | with_bytes_changed(mat_file({"ppg": np.int16(VALUES), "fs": 100.0}, format="4")),
)
def test_a_damaged_matlab_file_is_read_or_refused(survives, content):
    assert survives("a.mat", content)


SIGNAL = "a.dat 16x1:0+0 200(0)/mV 16 0 0 0 0 PLETH"


@fuzzed(60, header=with_numbers_changed(f"a 1 100 {len(VALUES)}\n{SIGNAL}\n"))
def test_a_wfdb_header_with_wild_numbers_is_read_or_refused(survives, tmp_path, header):
    (tmp_path / "a.dat").write_bytes(np.int16(VALUES).tobytes())
    assert survives("a.hea", header.encode())
