"""A table of labels gets its column of files."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from tinyglu.base.paths import is_file
from tinyglu.datasets.column_names import Rank
from tinyglu.datasets.columns import Column, is_blank, listed_path, of_role
from tinyglu.datasets.matching.names import (
    bare,
    is_trial_column,
    path_tokens,
    tokens_of,
)
from tinyglu.datasets.matching.pairing import Label, Pairing, pair
from tinyglu.datasets.sheet import Sheet
from tinyglu.recordings.text import Row

TRIAL_REMARK = "it only tells which recording is meant"
_NAMED_AT_MOST, _MOST_CHOICES = 3, 6
_OF_A_VALUE = {
    "glucose",
    "blood",
    "sugar",
    "level",
    "value",
    "bg",
    "bgl",
    "mg",
    "d",
    "dl",
    "l",
    "mmol",
}


@dataclass(frozen=True)
class Match:
    sheet: Sheet
    """Without a column of files, and with a row for each value."""
    files: list[str]
    rows: list[list[Row]]
    """For each file, those that may be its own."""
    doubts: dict[int, str]
    """By file, why a person must decide."""

    @property
    def is_settled(self) -> bool:
        return not self.doubts and any(self.rows)

    def with_files(self) -> Sheet:
        """As if the user had written the column `file` before the others."""
        sheet = self.sheet
        header = Row(sheet.header.line, ["file", *sheet.header.cells])
        columns = [replace(column, place=column.place + 1) for column in sheet.columns]
        listed = [
            Row(rows[0].line, [file, *rows[0].cells])
            for file, rows in zip(self.files, self.rows, strict=True)
            if rows
        ]
        rest = [Row(row.line, ["", *row.cells]) for row in sheet.rows if row.line in sheet.skipped]
        return replace(
            sheet,
            rows=sorted([header, *rest, *listed], key=lambda row: row.line),
            header=header,
            columns=[Column(0, "file", "file", Rank.OWN, remark="matched by name"), *columns],
            warnings=(*sheet.warnings, *self._leftovers()),
        )

    def _leftovers(self) -> list[str]:
        used = [id(rows[0]) for rows in self.rows if rows]
        known = set(used)
        idle = [self.sheet.where(row.line) for row in self.sheet.recordings if id(row) not in known]
        unlabelled = [file for file, rows in zip(self.files, self.rows, strict=True) if not rows]
        found = {
            "row(s) of labels match no recording's name": idle,
            "file(s) match no row of labels, and are left out": unlabelled,
        }
        shared = len(used) > len(known)
        return [
            *(f"{len(some)} {what}: {_some(some)}" for what, some in found.items() if some),
            *(
                ["numbered recordings of a subject share that subject's one label"]
                if shared
                else []
            ),
        ]


def names_its_files(sheet: Sheet, folder: Path) -> bool:
    cells = (
        column.cell(row.cells)
        for column in of_role(sheet.columns, "file")
        for row in sheet.each_recording()
    )
    return any(is_file(listed_path(folder, cell)) for cell in cells)


def match(sheet: Sheet, folder: Path, recordings: Sequence[Path]) -> Match:
    paths = [PurePosixPath(path.relative_to(folder).as_posix()) for path in recordings]
    files, naming = [str(path) for path in paths], of_role(sheet.columns, "file")
    columns = [
        c.ignored("it does not give the whole path") if c in naming else c for c in sheet.columns
    ]
    # In a plain list each row stays one object, by which it is known from here on.
    sheet = replace(sheet, columns=columns, rows=list(sheet.rows))
    if naming and any(rows := _by_short_name(naming[0], sheet.recordings, paths)):
        uses = Counter(id(row) for own in rows for row in own)
        doubts = {
            at: "its name is not the only one to fit"
            for at, own in enumerate(rows)
            if len(own) > 1 or any(uses[id(row)] > 1 for row in own)
        }
        return Match(sheet, files, rows, doubts)
    sheet = _one_value_a_row(sheet)
    trials = [c for c in sheet.columns if is_trial_column(c.name) and c.role in (None, "activity")]
    subject, listed = of_role(sheet.columns, "subject")[0], sheet.recordings
    names = [path_tokens(path) for path in _without_shared_folders(paths)]

    def paired(columns: Sequence[Column]) -> tuple[Pairing, list[Column]]:
        labels = [Label(subject.cell(row.cells), _trial(columns, row)) for row in listed]
        return pair(labels, names), list(columns)

    # A name may show only some of the columns that describe a trial.
    others = [c for c in sheet.columns if c.role in ("activity", "date")]
    choices = [trials, *([c] for c in [*trials, *others] if [c] != trials)][:_MOST_CHOICES]
    pairing, used = max(map(paired, choices), key=lambda found: found[0].matched)
    columns = [replace(c, remark=TRIAL_REMARK) if c in used else c for c in sheet.columns]
    rows = [[listed[row] for row in own] for own in pairing.rows]
    return Match(replace(sheet, columns=columns), files, rows, pairing.doubts)


def _trial(columns: Sequence[Column], row: Row) -> tuple[tuple[str, str], ...]:
    return tuple((c.name, cell) for c in columns if not is_blank(cell := c.cell(row.cells)))


def _by_short_name(
    column: Column, rows: Sequence[Row], paths: Sequence[PurePosixPath]
) -> list[list[Row]]:
    """For cells that lack the file's folder or its suffix, or have another computer's path."""
    by_name = defaultdict(list)
    for row in rows:
        if (cell := PurePosixPath(column.cell(row.cells).replace("\\", "/"))).name:
            by_name[bare(cell).name.casefold()].append(row)
    return [by_name.get(bare(path).name.casefold(), []) for path in paths]


def _without_shared_folders(paths: Sequence[PurePosixPath]) -> list[PurePosixPath]:
    while len({path.parts[0] for path in paths}) == 1 and min(len(p.parts) for p in paths) > 2:
        paths = [PurePosixPath(*path.parts[1:]) for path in paths]
    return list(paths)


def _one_value_a_row(sheet: Sheet) -> Sheet:
    """`Glucose 1` and `Glucose 2`, or `Fasting glucose` and `Glucose after meal`, are two trials."""
    values = of_role(sheet.columns, "glucose")
    trials = [
        " ".join(
            str(token.value) for token in tokens_of(column.name) if token.value not in _OF_A_VALUE
        )
        for column in values
    ]
    if len(set(trials)) < max(2, len(values)) or len({column.unit for column in values}) > 1:
        return sheet
    kept = [column for column in sheet.columns if column not in values]
    unit = values[0].unit
    names = [*(c.name for c in kept), "trial name", f"glucose ({unit.name})" if unit else "glucose"]
    header = Row(sheet.header.line, names)
    columns = [replace(column, place=place) for place, column in enumerate(kept)]
    columns += [
        Column(len(kept), names[-2]),
        Column(len(kept) + 1, names[-1], "glucose", Rank.CLEAR, unit),
    ]
    rows = [
        Row(row.line, [*(column.cell(row.cells) for column in kept), trial, cell])
        for row in sheet.recordings
        for trial, value in zip(trials, values, strict=True)
        if (cell := value.cell(row.cells))
    ]
    return replace(sheet, rows=[header, *rows], header=header, columns=columns, skipped={})


def _some(names: Sequence[str]) -> str:
    return ", ".join([*names[:_NAMED_AT_MOST], *(["..."] if names[_NAMED_AT_MOST:] else [])])
