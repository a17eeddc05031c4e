"""The Hb-PPG set: `data_mat/<id>.mat` or `data_csv/<id>.csv`, and a spreadsheet of subjects."""

from pathlib import Path

from tinyglu.base.errors import InputError
from tinyglu.datasets.dataset import MG_DL_PER_MMOL_L, Dataset, Entry, demographics
from tinyglu.recordings.text import column_key, parse_number, read_rows

RATE_HZ = 200
CREDIT = (
    "Hb-PPG: Chen, Li, Liang, Chen and Elgendi, figshare, "
    "doi:10.6084/m9.figshare.22256143.v5, CC BY 4.0"
)
_SHEET = "subject information.xlsx"
_FORMATS = (("data_mat", ".mat", "nm_940"), ("data_csv", ".csv", "940nm"))
FILES = (_SHEET, *(f"{directory}/*{suffix}" for directory, suffix, _ in _FORMATS))


def recognises(folder: Path) -> bool:
    return (folder / _SHEET).is_file()


def load(folder: Path) -> Dataset:
    """The 940 nm channel of every subject."""
    entries, warnings = [], []
    for cells in _subjects(folder / _SHEET):
        # The sheet has "/" where glucose was not measured.
        subject, mmol_l = cells["id"], parse_number(cells.get("blood_glucose_mmol_l", ""))
        person = demographics(cells.items())
        for directory, suffix, column in _FORMATS:
            if (path := folder / directory / f"{subject}{suffix}").is_file():
                mg_dl = None if mmol_l is None else mmol_l * MG_DL_PER_MMOL_L
                entries.append(Entry(path, subject, mg_dl, RATE_HZ, column, person))
                break
        else:
            warnings.append(f"subject {subject} has no recording")
    return Dataset("hb-ppg", folder, CREDIT, tuple(entries), tuple(warnings))


def _subjects(path: Path) -> list[dict[str, str]]:
    rows = read_rows(path)
    keys = [column_key(name) for row in rows[:1] for name in row.cells]
    if not {"id", "blood_glucose_mmol_l"} <= set(keys):
        raise InputError(f"{path} is not Hb-PPG's table: it lacks ID or Blood glucose (mmol/L).")
    return [dict(zip(keys, row.cells, strict=False)) for row in rows[1:]]
