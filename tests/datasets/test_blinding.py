import pytest

from tinyglu.datasets.blinding import Blinding


@pytest.mark.parametrize(
    ("state", "before", "now", "expected"),
    [
        ("", None, 99, ""),
        ("pending", None, None, "pending"),
        ("pending", None, 99, "yes"),
        ("pending", 99, 100, "no"),
        ("yes", 99, 99.004, "yes"),
        ("yes", 99, 99.1, "no"),
        ("YES", 99, None, "no"),
        ("no", None, 99, "no"),
        ("maybe", None, 99, ""),
    ],
)
def test_only_a_first_reference_is_entered_blind(state, before, now, expected):
    assert Blinding.of(state).after(before, now) == expected


def test_a_capture_is_blind_unless_the_meter_may_have_shown_it():
    states = Blinding.at_capture(False), Blinding.at_capture(True), Blinding.at_capture(True, True)
    assert states == ("", "pending", "no")
