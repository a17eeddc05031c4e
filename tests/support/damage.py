"""Hypothesis strategies that damage sound files, and files that are awkward to write."""

import io
import re
import struct
import zipfile
import zlib

import openpyxl
import scipy.io
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from tests.support.fuzzing import SCALE, SEED

INTEGERS = st.integers(-2, 20) | st.sampled_from(
    [127, 128, 255, 256, 4096, 2**16, 2**20, 2**24, 2**30, 2**31 - 1, -(2**31), -128, -129]
)
NUMERALS = INTEGERS.map(str) | st.sampled_from(
    ["", "nan", "1e999", "1e308", "-1e308", "1e-320", "1e150", "1e-9", "0.5", "9" * 12, "9" * 30]
)
MAT_HEADER_BYTES = 128


def fuzzed(examples, **strategies):
    """Hypothesis's `given`, for as many examples as TINYGLU_FUZZ_SCALE makes of `examples`."""
    length = settings(max_examples=round(examples * SCALE))
    return lambda test: seed(SEED)(length(given(**strategies)(test)))


def places(count):
    """Evenly spread, where `st.integers` would favour the first few."""
    return st.integers(0, 2**32).map(lambda number: number * 2654435761 % 2**32 * count >> 32)


@st.composite
def with_bytes_changed(draw, content, first=0):
    """Single bytes, and aligned words such as lengths and offsets; and sometimes a cut."""
    changed = bytearray(content)
    for _ in range(draw(st.integers(1, 3))):
        at = first + draw(places(len(content) - first))
        if draw(st.booleans()):
            changed[at] = draw(st.integers(0, 255))
        else:
            changed[at & ~3 : (at & ~3) + 4] = struct.pack("<i", draw(INTEGERS))
    return bytes(changed[: draw(st.sampled_from([None] * 9 + [at]))])


@st.composite
def with_numbers_changed(draw, text):
    parts = re.split(r"(\d+(?:\.\d+)?)", text)
    for _ in range(draw(st.integers(1, 4))):
        parts[2 * draw(places(len(parts) // 2)) + 1] = draw(NUMERALS)
    return "".join(parts)


def paths_in(value):
    """The keys that lead to each value within nested lists and dictionaries."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield (key,)
            yield from ((key, *rest) for rest in paths_in(value[key]))


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def workbook_parts(rows):
    """The XML files of a workbook, by name."""
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    return {
        name: re.sub(r"20\d\d-[\d:T-]+Z", "2020-01-01T00:00:00Z", parts[name]) for name in parts
    }


def mat_file(variables, **how):
    content = io.BytesIO()
    scipy.io.savemat(content, variables, **how)
    return re.sub(rb"^MATLAB.{110}", b"MATLAB".ljust(116), content.getvalue(), flags=re.DOTALL)


def mat_compressed(content):
    """A version 5 file of one variable, as MATLAB itself would save it."""
    packed = zlib.compress(content[MAT_HEADER_BYTES:])
    return content[:MAT_HEADER_BYTES] + struct.pack("<II", 15, len(packed)) + packed
