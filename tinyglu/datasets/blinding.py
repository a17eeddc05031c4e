"""Whether a reference value was entered before anyone could see the recording's estimate."""

from enum import StrEnum

SHOWN = (
    "the meter's firmware may have shown its estimate; flash a new build, or start "
    "recordings from the computer and not with the meter's button"
)


class Blinding(StrEnum):
    """The cells of the column `entered_blind` in `labels.csv`."""

    UNBLINDED = ""
    PENDING = "pending"
    """Captured blind, and still without its reference value. Its estimate stays hidden."""
    YES = "yes"
    NO = "no"
    """Captured blind, but an estimate could be seen before the value was entered or changed."""

    @classmethod
    def of(cls, cell: str) -> "Blinding":
        return next((state for state in cls if state == cell.lower()), cls.UNBLINDED)

    @classmethod
    def at_capture(cls, is_blind: bool, was_shown: bool = False) -> "Blinding":
        if not is_blind:
            return cls.UNBLINDED
        return cls.NO if was_shown else cls.PENDING

    def after(self, before: float | None, now: float | None) -> "Blinding":
        """The state once the reference value has gone from `before` to `now`."""
        if self is Blinding.UNBLINDED or _are_equal(before, now):
            return self
        return Blinding.YES if self is Blinding.PENDING and before is None else Blinding.NO


def _are_equal(one: float | None, other: float | None) -> bool:
    """But for the last digit of a conversion between units."""
    return one == other if one is None or other is None else abs(one - other) < 0.01
