"""The wave tracks of Vital Recorder's files."""

import gzip
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import InputError, needs_extra
from tinyglu.recordings.table import Table
from tinyglu.recordings.text import MAX_FILE_BYTES, MAX_VALUES, check_count, refusing_damage

_VITAL_WAVE = 1


def read_vital(path: Path, only: str | None = None) -> Table:
    """The wave tracks, or `only` one, each at its own rate and from the file's start.

    The library would match names by suffix and pick samples at 1 Hz unless told otherwise.
    """
    with needs_extra("data", "Reading .vital"):
        import vitaldb
    with refusing_damage(path, ".vital"):
        _check_gzip(path)
        file = vitaldb.VitalFile(str(path.absolute()))
        waves = {
            n: t
            for n, t in file.trks.items()
            if t.type == _VITAL_WAVE and t.recs and only in (None, n)
        }
        # One record with a late time is enough to make a track long.
        lengths = (
            max((r["dt"] - file.dtstart) * track.srate + len(r["val"]) for r in track.recs)
            for track in waves.values()
        )
        check_count(path, sum(max(0, length) for length in lengths), MAX_VALUES, "values")
        columns = {name: _vital_wave(track, file.dtstart) for name, track in waves.items()}
        return Table(columns, rates_hz={name: float(track.srate) for name, track in waves.items()})


def _vital_wave(track: Any, start_s: float) -> Floats:
    placed = [(max(0, round((r["dt"] - start_s) * track.srate)), r["val"]) for r in track.recs]
    wave = np.full(max(first + len(values) for first, values in placed), np.nan)
    for first, values in placed:
        wave[first : first + len(values)] = values
    wave[np.abs(wave) > 4e9] = np.nan
    return wave * track.gain + track.offset if track.fmt > 2 else wave


def _check_gzip(path: Path) -> None:
    """The library reads a cut file as far as it goes, without a word."""
    size = 0
    try:
        with gzip.open(path) as file:
            while (chunk := file.read(2**20)) and size <= 4 * MAX_FILE_BYTES:
                size += len(chunk)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path} is damaged or cut short: {error}.") from error
    if size > 4 * MAX_FILE_BYTES:
        raise InputError(f"{path} unpacks to more than {4 * MAX_FILE_BYTES:,} bytes.")
