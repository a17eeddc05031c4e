import pytest

from tinyglu.base.errors import TinygluError
from tinyglu.training.networks import child


class Exit:
    """Unpickling it ends the child at once, as a crash of the converter does."""

    def __reduce__(self):
        import os

        return os._exit, (134,)


def test_a_crash_is_an_error_and_the_next_call_gets_a_new_process():
    with pytest.raises(TinygluError, match=r"crashed .*exit code 134.*Try less"):
        child.call("child.gist", Exit(), advice="Try less.")
    assert child.call("child.gist", ValueError("one\n\ntwo.")) == "ValueError: one two"


def test_an_exception_in_the_child_is_one_line():
    with pytest.raises(
        TinygluError, match=r"^TensorFlow failed on the network. TypeError: [^\n]*$"
    ):
        child.call("child.gist")
