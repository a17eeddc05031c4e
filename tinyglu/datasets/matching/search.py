"""Finds a folder's labels, wherever they are kept, and gives them their files."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath

from tinyglu.base.errors import InputError
from tinyglu.datasets import listing
from tinyglu.datasets.column_names import Rank
from tinyglu.datasets.columns import of_role
from tinyglu.datasets.logs.catalog import is_makers_export
from tinyglu.datasets.matching import label_files
from tinyglu.datasets.matching.draft import DRAFT, UnsettledError
from tinyglu.datasets.matching.table import Match, match, names_its_files
from tinyglu.datasets.sheet import LABELS, Sheet, has_header, read_sheet, sheet_of, unit_question
from tinyglu.recordings import text
from tinyglu.recordings.formats.head import read_head

MAX_WORKBOOKS = 20
_TABLES, _TABLE_DEPTH = (".csv", ".tsv", ".txt", ".xlsx"), 2
_MOST_TITLES = 12
_NOT_LABELS = {"predicted", "ppg", "ir", "bvp", "pleth"}
"""Columns of tinyglu's own predictions, and of samples with a glucose column."""


def labels_of(folder: Path) -> Sheet | None:
    """None if there are no labels. Raises `UnsettledError` where a person must decide."""
    if (path := folder / LABELS).is_file():
        return _with_files(read_sheet(path), folder, [path], None)
    files = _without_logs(listing.files_under(folder))
    tables = _tables(files, folder)
    # A table of one person's readings is one of many.
    records = {path: found for path in files if (found := label_files.records_in(path, folder))}
    if len(records) > 1 and not any(map(_has_several_people, tables)):
        return _from_label_files(records, folder, files)
    if tables := [path for path in tables if _has_several_people(path)] or tables:
        return _with_files(
            read_sheet(_only(tables, folder), folder), folder, [*tables, *records], files
        )
    return _from_label_files(records, folder, files) if records else None


def _without_logs(files: list[Path]) -> list[Path]:
    """A monitor's export is neither labels nor a recording, and is named after its owner."""
    return [path for path in files if not is_makers_export(path)]


def _tables(files: list[Path], folder: Path) -> list[Path]:
    near = [
        path
        for path in files
        if path.suffix.lower() in _TABLES and len(path.relative_to(folder).parts) <= _TABLE_DEPTH
    ]
    books = [path for path in near if path.suffix.lower() == ".xlsx"]
    # Recordings can be workbooks too, and each takes long to open.
    books.sort(key=lambda path: ("label" not in path.name.lower(), path.stat().st_size))
    unopened = set(books[MAX_WORKBOOKS:])
    return [path for path in near if path not in unopened and _is_table(path)]


def _is_table(path: Path) -> bool:
    with suppress(InputError, OSError):
        if path.suffix.lower() == ".xlsx":
            rows = text.sheet_rows(path, has_header)
        else:
            rows = text.rows_in("\n".join(read_head(path).lines[: 2 * _MOST_TITLES]), path)
        return has_header(titles := rows[:_MOST_TITLES]) and not any(
            cell.lower() in _NOT_LABELS for row in titles for cell in row.cells
        )
    return False


def _has_several_people(path: Path) -> bool:
    try:
        sheet = read_sheet(path)
    except InputError:
        return path.suffix.lower() == ".xlsx" or path.stat().st_size > label_files.MAX_BYTES
    subject = of_role(sheet.columns, "subject")[0]
    return len({subject.cell(row.cells) for row in sheet.recordings}) > 1


def _only(tables: list[Path], folder: Path) -> Path:
    named = [path for path in tables if path.stem.lower() == Path(LABELS).stem]
    if len(found := listing.one_of_each(named or tables)) > 1:
        names = ", ".join(path.relative_to(folder).as_posix() for path in found[:5])
        raise InputError(
            f"{folder} has several tables that could be the labels ({names}); rename the one that "
            f"is meant to {LABELS} or labels.xlsx."
        )
    return found[0]


def _from_label_files(
    records: dict[Path, list[label_files.Record]], folder: Path, files: list[Path]
) -> Sheet:
    relative = {PurePosixPath(p.relative_to(folder).as_posix()): own for p, own in records.items()}
    rows, sources = label_files.gathered(relative)
    sheet = sheet_of(rows, 0, folder)
    sheet = replace(sheet, source="the label files", places=dict(enumerate(sources, 2)))
    return _with_files(sheet, folder, list(records), files)


def _with_files(sheet: Sheet, folder: Path, labels: list[Path], files: list[Path] | None) -> Sheet:
    naming = of_role(sheet.columns, "file")
    if naming and (not any(sheet.each_recording()) or names_its_files(sheet, folder)):
        return sheet
    others = {*labels, folder / DRAFT}
    files = [
        path for path in files or _without_logs(listing.files_under(folder)) if path not in others
    ]
    found = match(sheet, folder, listing.one_of_each(listing.without_other_sensors(files)))
    if naming and naming[0].rank > Rank.LOOSE and not any(found.rows):
        return sheet  # its files are missing, which is reported by line
    found = _asking_for_unit(found) if sheet.places else found
    if found.is_settled:
        return found.with_files()
    if not found.files:
        raise InputError(f"{folder} has labels in {sheet.source}, but no recordings.")
    raise UnsettledError(_doubt(found, folder), found, folder)


def _asking_for_unit(found: Match) -> Match:
    """One header in the draft is less work to mend than every file."""
    if not unit_question(found.sheet) or not any(found.rows):
        return found
    first = next(at for at, rows in enumerate(found.rows) if rows)
    doubt = "glucose has no unit, so add (mg/dL) or (mmol/L) to the name of its column"
    return replace(found, doubts={first: doubt} | found.doubts)


def _doubt(found: Match, folder: Path) -> str:
    start = f"In {folder}, no column `file` in {found.sheet.source} names the recordings"
    if not found.doubts:
        return f"{start}, and no recording has one of the subjects in its name."
    at, why = next(iter(found.doubts.items()))
    return f"{start}, and {len(found.doubts)} cannot be labelled for sure, such as {found.files[at]}: {why}."
