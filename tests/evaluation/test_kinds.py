import pytest

from tinyglu.base.seals import sealed
from tinyglu.evaluation import kinds

RELEASED = (
    b"<!doctype html>\n<p>Scores</p><p>Made by tinyglu 0.1.0, a research tool and not a medical "
    b"device.</p>\n</footer>\n</html>"
)


@pytest.mark.parametrize("content", [RELEASED, sealed(b"<p>Scores</p>")])
def test_a_report_is_ours_until_something_is_added(content):
    assert kinds.REPORT.recognises(content)
    assert not kinds.REPORT.recognises(b"Notes" + content)
    assert not kinds.REPORT.recognises(content + b"Notes")


def test_the_first_releases_predictions_are_ours():
    table = b"recording,subject,reference,predicted,constant_guess\nd/a.csv,d/a,1.0,2.0,3.0\n"
    assert kinds.PREDICTIONS.recognises(table) and not kinds.BEATS.recognises(table)
