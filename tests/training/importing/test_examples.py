import numpy as np
import pytest

from tinyglu.base.errors import InputError
from tinyglu.training.importing.examples import MOST_EXAMPLES, read_examples

ROWS = np.arange(120.0).reshape(10, 4, 3)
ONE = [("x", (1, 4, 3))]


@pytest.mark.parametrize("array", [ROWS, ROWS[:, None], ROWS.reshape(10, 12), ROWS.astype(">i2")])
def test_examples_may_be_flat_batched_or_of_any_real_type(array, tmp_path):
    np.save(tmp_path / "x.npy", array)
    (found,) = read_examples(tmp_path / "x.npy", ONE)
    assert found.dtype == np.float32
    assert np.array_equal(found, ROWS[:, None])


def test_several_inputs_go_by_name_or_else_by_order(tmp_path):
    inputs = [("a", (1, 4, 3)), ("b", (1, 1))]
    np.savez(tmp_path / "named.npz", b=ROWS[:, 0, 0], a=ROWS, labels=ROWS)
    np.savez(tmp_path / "ordered.npz", ROWS, ROWS[:, 0, 0])
    for name in ("named.npz", "ordered.npz"):
        assert [x.shape for x in read_examples(tmp_path / name, inputs)] == [
            (10, 1, 4, 3),
            (10, 1, 1),
        ]


def test_a_long_file_is_sampled_from_end_to_end(tmp_path):
    np.save(tmp_path / "x.npy", np.arange(5000))
    (found,) = read_examples(tmp_path / "x.npy", [("x", (1, 1))])
    assert (len(found), found.min(), found.max()) == (MOST_EXAMPLES, 0, 4999)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (ROWS.swapaxes(1, 2), r"shape \(10, 3, 4\).*\(N, 4, 3\)"),
        (ROWS[:0], "has shape"),
        (ROWS * np.nan, "NaN"),
        (ROWS * 1e300, "infinite"),
        (ROWS * 0, "are equal"),
        (ROWS.astype(str), "not real numbers"),
        (ROWS.astype(object), "not an array of numbers"),
    ],
)
def test_examples_that_cannot_serve_are_refused(array, message, tmp_path):
    np.save(tmp_path / "x.npy", array)
    with pytest.raises(InputError, match=message):
        read_examples(tmp_path / "x.npy", ONE)
