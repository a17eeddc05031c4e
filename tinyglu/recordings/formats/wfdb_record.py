"""PhysioNet's WFDB records."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tinyglu.base.errors import needs_extra
from tinyglu.base.files import check_size
from tinyglu.recordings.table import MAX_COLUMNS, Table
from tinyglu.recordings.text import MAX_VALUES, check_count, refusing_damage

MAX_HEADER_BYTES = 2**20


def read_wfdb(path: Path) -> Table:
    with needs_extra("data", "Reading WFDB"):
        import wfdb
    with refusing_damage(path, "WFDB"):
        check_count(path, _promised_values(path, wfdb.rdheader), MAX_VALUES, "values")
        record = wfdb.rdrecord(str(path.absolute().with_suffix("")))
        columns = {
            name or str(i + 1): record.p_signal[:, i] for i, name in enumerate(record.sig_name)
        }
        return Table(columns, rates_hz=dict.fromkeys(columns, float(record.fs)))


def _promised_values(
    path: Path, read_header: Callable[[str], Any], is_segment: bool = False
) -> int:
    """The library allocates what a WFDB header promises before it looks at the samples."""
    check_size(path, MAX_HEADER_BYTES)
    header = read_header(str(path.absolute().with_suffix("")))
    check_count(path, header.n_sig, MAX_COLUMNS, "signals")
    if hasattr(header, "seg_name"):
        if is_segment:
            raise ValueError("a segment has segments of its own.")
        uses = Counter(name for name in header.seg_name if name != "~")
        stored = sum(
            count * _promised_values(path.with_name(f"{name}.hea"), read_header, True)
            for name, count in uses.items()
        )
        return int(max(stored, header.n_sig * max(header.sig_len or 0, sum(header.seg_len))))
    if not header.n_sig:
        return 0
    frame_values = sum(count or 1 for count in header.samps_per_frame)
    frames = header.sig_len
    if frames is None:  # then the first file's length decides, at a byte or more a value
        frames = path.with_name(header.file_name[0]).stat().st_size // header.file_name.count(
            header.file_name[0]
        )
    return int((frames + max(skew or 0 for skew in header.skew)) * frame_values)
