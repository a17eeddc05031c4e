"""Recognises a glucose log by its content, and reads it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from tinyglu.base.errors import InputError
from tinyglu.base.files import check_size
from tinyglu.datasets.column_names import squashed, unit_named
from tinyglu.datasets.logs import clarity, libreview, nightscout, plain
from tinyglu.datasets.logs.log import LOG, GlucoseLog
from tinyglu.datasets.logs.moments import is_moment
from tinyglu.datasets.logs.table import LogTable, Wanted, cell_at, names_glucose
from tinyglu.datasets.logs.values import unit_by_values
from tinyglu.recordings import text
from tinyglu.recordings.formats import archive, glucose_log
from tinyglu.recordings.formats.head import read_head
from tinyglu.recordings.text import Row

MAX_COLUMNS, MAX_TITLES = 200, 40
_FEW_LINES = 100
_MAKERS = ((clarity.recognises, clarity.read), (libreview.recognises, libreview.read))
_ANY_VALUE = {"", "value", "values", "reading", "result", "level", "wert", "valor", "valeur"}
_LEAST_STEP_S = 20


def is_log(path: Path) -> bool:
    """From its start alone, unless it is a workbook."""
    with suppress(InputError, OSError), _unpacked(path) as inner:
        if _is_workbook(inner):
            rows = text.read_rows(inner)[:1000]
        elif nightscout.is_json(start := _start(inner)):
            return True
        else:
            rows = text.rows_in(start, inner)
        if nightscout.recognises(rows):
            return _is_slow(nightscout.read(rows))
        if table := _table(rows):
            is_a_makers = any(recognises(table) for recognises, _ in _MAKERS)
            return is_a_makers or (not _lists_files(table) and _has_slow_times(table))
        return any(map(_is_makers_header, rows[:MAX_TITLES]))
    return False


def is_makers_export(path: Path) -> bool:
    """Of Clarity or LibreView. A plain table of times and values may be a dataset's labels."""
    with suppress(InputError, OSError):
        if glucose_log.recognises(read_head(path)):
            table = _table(text.rows_in(_start(path), path))
            return table is not None and any(recognises(table) for recognises, _ in _MAKERS)
    return False


def read_log(path: Path, wanted: Wanted = Wanted()) -> GlucoseLog:  # noqa: B008
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    try:
        with _unpacked(path) as inner:
            log = _read_unnamed(inner, wanted)
    except OSError as error:
        raise InputError(f"{LOG} cannot be opened: {error.strerror}.") from None
    if not any(row.time for row in log.rows):
        raise InputError(f"{LOG} holds no reading with a date and a time.")
    return log


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """A zipped or gzipped log is unpacked to a temporary folder."""
    if _is_workbook(path) or not archive.recognises(read_head(path)):
        yield path
        return
    with TemporaryDirectory(prefix="tinyglu-") as folder:
        try:
            inner = archive.unpack(path, Path(folder), text.MAX_TABLE_BYTES)
        except InputError:  # its words would name the files
            raise InputError(
                f"{LOG} is an archive that is damaged, holds several files, or is over the limit of "
                f"{text.MAX_TABLE_BYTES >> 20} MiB. Unpack it, and give the file of readings."
            ) from None
        yield inner


def _read_unnamed(path: Path, wanted: Wanted) -> GlucoseLog:
    try:
        return _read(path, wanted)
    except InputError as error:
        raise InputError(str(error).replace(str(path), LOG)) from None


def _read(path: Path, wanted: Wanted) -> GlucoseLog:
    if not _is_workbook(path) and nightscout.is_json(_start(path)):
        check_size(path, text.MAX_TABLE_BYTES)
        return nightscout.read_json(text.read_text(path))
    rows = text.read_rows(path)
    if nightscout.recognises(rows):
        return nightscout.read(rows)
    if not (table := _table(rows) or _table(rows := text.read_rows(path, with_comments=True))):
        if any(map(_is_makers_header, rows[:MAX_TITLES])):
            raise InputError(f"{LOG} holds no reading with a date and a time.")
        raise InputError(
            f"{LOG} is neither an export of Dexcom Clarity, LibreView or Nightscout, nor a table with a "
            "column of times such as 2026-03-01 08:30 beside one named like `glucose (mg/dL)`."
        )
    read = next((read for recognises, read in _MAKERS if recognises(table)), plain.read)
    return read(table, wanted)


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _start(path: Path) -> str:
    """Whole lines, unless it is all one."""
    lines = read_head(path).lines
    return "\n".join(lines[:-1] if len(lines) > _FEW_LINES else lines)


def _table(rows: Sequence[Row]) -> LogTable | None:
    """Under the last header before the first timed row, since a title can mention glucose."""
    found = None
    for at, row in enumerate(rows[:MAX_TITLES]):
        if not 2 <= len(row.cells) <= MAX_COLUMNS:
            continue
        if any(map(is_moment, row.cells)):
            if found:
                break
        elif any(map(names_glucose, row.cells)) and not _is_units(row):
            table = _with_units(LogTable(row.cells, rows[at + 1 :]))
            is_timed = table.time_columns and table.glucose_columns
            if is_timed and (not found or len(table.header) >= len(found.header)):
                found = table
    return found or _unnamed(rows)


def _is_units(row: Row) -> bool:
    return not row.cells[0] and any(unit_named("glucose", cell) for cell in row.cells)


def _with_units(table: LogTable) -> LogTable:
    """A row of units under the header becomes part of it."""
    below = table.rows[:1]
    if not any(
        unit_named("glucose", cell_at(row, at)) for row in below for at in table.glucose_columns
    ):
        return table
    names = [f"{name} {cell_at(below[0], at)}".strip() for at, name in enumerate(table.header)]
    return LogTable(names, table.rows[1:])


def _unnamed(rows: Sequence[Row]) -> LogTable | None:
    """A time and a value, under no header or one that says no more than that."""
    is_timed = [
        any(map(is_moment, [*row.cells[:10], " ".join(row.cells[:2])])) for row in rows[:MAX_TITLES]
    ]
    if not any(is_timed):
        return None
    first = is_timed.index(True)
    width = len(rows[first].cells)
    above = rows[first - 1].cells if first else []
    header = above if len(above) == width else [""] * width
    if width > MAX_COLUMNS:
        return None
    table = LogTable(header, rows[first:])
    units = table.named(plain.UNIT_COLUMN)
    has_unit = units is not None and all(unit_named("glucose", x) for x in table.sample(units))
    if (width > 4 and not has_unit) or not (times := table.time_columns):
        return None
    others = [at for at in range(width) if at not in times and squashed(header[at]) in _ANY_VALUE]
    table = LogTable(
        ["glucose" if at in others else name for at, name in enumerate(header)], rows[first:]
    )
    if len(others) != 1 or not unit_by_values(table.sample(others[0])):
        return None
    return table if _has_slow_times(table) else None


def _is_makers_header(row: Row) -> bool:
    """Of an export without readings, which is still no recording."""
    names = {squashed(cell[:100]) for cell in row.cells[:MAX_COLUMNS]}
    return bool(names & {"eventtype", "recordtype"}) and any(
        map(names_glucose, row.cells[:MAX_COLUMNS])
    )


def _lists_files(table: LogTable) -> bool:
    return table.named("file(name|path)?|path") is not None


def _has_slow_times(table: LogTable) -> bool:
    """A recording can have a glucose column too."""
    return _are_slow(
        [time.timestamp() for time in table.moments(table.rows[:200], None).times if time]
    )


def _is_slow(log: GlucoseLog) -> bool:
    return _are_slow([row.time.timestamp() for row in log.rows if row.time])


def _are_slow(times_s: list[float]) -> bool:
    """Even if each reading is listed twice."""
    steps_s = sorted(abs(later - earlier) for earlier, later in pairwise(times_s))
    return len(times_s) == 1 or (
        bool(steps_s) and median(steps_s[len(steps_s) // 2 :]) >= _LEAST_STEP_S
    )
