"""What a user may say of a recording, and the cells of `labels.csv` that hold it."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from tinyglu.base.errors import InputError
from tinyglu.base.files import describe_invalid
from tinyglu.base.sheets import as_text
from tinyglu.datasets.dataset import MG_DL_PER_MMOL_L, PLAUSIBLE_MG_DL, PLAUSIBLE_SPO2_PERCENT
from tinyglu.datasets.times import parse_times

SUBJECT_ID = r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}"
ID_RULE = "an id is 1 to 40 letters, digits, - or _, and starts with a letter or digit"
PERSON = ("age", "sex", "height", "weight", "activity")


def _checked_id(text: str) -> str:
    if not re.fullmatch(SUBJECT_ID, text):
        raise ValueError(ID_RULE)
    return text


def _checked_time(text: str) -> str:
    if parse_times([text]) == [None]:
        raise ValueError("write it as 2026-03-01T08:30, year first")
    return text


def _within(limits: tuple[float, float], factor: float = 1, advice: str = "") -> AfterValidator:
    low, high = (limit / factor for limit in limits)

    def check(value: float) -> float:
        if not low <= value <= high:
            raise ValueError(f"{value:g} is outside {low:.3g} to {high:.4g}{advice}")
        return value

    return AfterValidator(check)


Id = Annotated[str, AfterValidator(_checked_id), Field(description=ID_RULE)]
_OTHER_UNIT = "; is it in the other unit?"


class Labels(BaseModel):
    """A key that is left out stays as it was; null clears it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    subject: Id | None = None
    glucose_mg_dl: Annotated[float, _within(PLAUSIBLE_MG_DL, 1, _OTHER_UNIT)] | None = None
    glucose_mmol_l: (
        Annotated[float, _within(PLAUSIBLE_MG_DL, MG_DL_PER_MMOL_L, _OTHER_UNIT)] | None
    ) = None
    spo2_percent: Annotated[float, _within(PLAUSIBLE_SPO2_PERCENT)] | None = None
    time: Annotated[str, Field(max_length=40), AfterValidator(_checked_time)] | None = None
    age: Annotated[float, _within((0, 130))] | None = None
    sex: Literal["f", "m"] | None = None
    height: Annotated[float, _within((30, 280), 1, " cm")] | None = None
    weight: Annotated[float, _within((1, 700), 1, " kg")] | None = None
    activity: Literal["sit", "walk", "run"] | None = None
    note: Annotated[str, Field(max_length=500)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.glucose_mg_dl is not None and self.glucose_mmol_l is not None:
            raise ValueError("give glucose in one unit only")
        if "subject" in self.model_fields_set and self.subject is None:
            raise ValueError("a recording needs a subject")
        return self

    def reference(self, quantity_key: str) -> float | None:
        """Glucose in mg/dL, or SpO2 in percent."""
        return float(cell) if (cell := self.cells().get(quantity_key)) else None

    def cells(self) -> dict[str, str]:
        """Glucose is kept in mg/dL."""
        given = self.model_dump(exclude_unset=True)
        if given.keys() & {"glucose_mg_dl", "glucose_mmol_l"}:
            in_mg_dl = self.glucose_mmol_l and round(self.glucose_mmol_l * MG_DL_PER_MMOL_L, 2)
            given["glucose_mg_dl"] = in_mg_dl or self.glucose_mg_dl
            given.pop("glucose_mmol_l", None)
        return {
            key: f"{value:g}" if isinstance(value, float) else as_text(value or "")
            for key, value in given.items()
        }


def make_labels(**given: Any) -> Labels:
    """From the values that are not None."""
    try:
        return Labels(**{key: value for key, value in given.items() if value is not None})
    except ValidationError as error:
        raise InputError(describe_invalid(error)) from error


def parse_person(text: str | None) -> dict[str, str]:
    """`--person`, such as `age=34,sex=f`."""
    pairs = dict(pair.strip().partition("=")[::2] for pair in text.split(",")) if text else {}
    if not (pairs.keys() <= set(PERSON) and all(pairs.values())):
        raise InputError(f"--person takes pairs like age=34,sex=f, out of {', '.join(PERSON)}.")
    return pairs
