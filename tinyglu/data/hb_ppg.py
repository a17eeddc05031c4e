"""The Hb-PPG set: `data_mat/<id>.mat` or `data_csv/<id>.csv`, and a spreadsheet of subjects."""

from pathlib import Path

from tinyglu.data.dataset import MG_DL_PER_MMOL_L, Dataset, Entry
from tinyglu.data.text import column_key, parse_number
from tinyglu.errors import InputError

RATE_HZ = 200
CREDIT = (
    "Hb-PPG: Chen, Li, Liang, Chen and Elgendi, figshare, "
    "doi:10.6084/m9.figshare.22256143.v5, CC BY 4.0"
)
_SHEET = "subject information.xlsx"
_FORMATS = (("data_mat", ".mat", "nm_940"), ("data_csv", ".csv", "940nm"))


def recognises(folder: Path) -> bool:
    return (folder / _SHEET).is_file()


def load(folder: Path) -> Dataset:
    """The 940 nm channel of every subject."""
    entries, warnings = [], []
    for subject, mmol_l in _glucose_mmol_l(folder / _SHEET).items():
        for directory, suffix, column in _FORMATS:
            if (path := folder / directory / f"{subject}{suffix}").is_file():
                mg_dl = None if mmol_l is None else mmol_l * MG_DL_PER_MMOL_L
                entries.append(Entry(path, subject, mg_dl, RATE_HZ, column))
                break
        else:
            warnings.append(f"subject {subject} has no recording")
    return Dataset("hb-ppg", CREDIT, tuple(entries), tuple(warnings))


def _glucose_mmol_l(path: Path) -> dict[str, float | None]:
    import openpyxl

    try:
        header, *rows = openpyxl.load_workbook(path, data_only=True).worksheets[0].values
        keys = [column_key(str(name)) for name in header]
        subject, glucose = keys.index("id"), keys.index("blood_glucose_mmol_l")
    except Exception as error:  # a damaged workbook can fail anywhere in the library
        raise InputError(f"{path} is not Hb-PPG's table of subjects: {error}") from error
    # The sheet has "/" where glucose was not measured.
    return {
        str(row[subject]): parse_number(str(row[glucose]))
        for row in rows
        if row[subject] is not None
    }
