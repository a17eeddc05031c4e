import json

import pytest

from tests.support.firmware import small_model
from tinyglu.base.errors import InputError
from tinyglu.boards.catalog import load_board
from tinyglu.model.storage import INDEX, load_model, model_files, save_model


def save_with(folder, **changes):
    save_model(small_model(), folder)
    index = json.loads((folder / INDEX).read_text())
    (folder / INDEX).write_text(json.dumps(index | changes))


def test_a_model_can_be_saved_over_one_whose_index_is_damaged(tmp_path):
    save_with(tmp_path, estimator=[])
    save_model(small_model(), tmp_path)
    assert model_files(load_model(tmp_path)) == model_files(small_model())


def test_evidence_too_deeply_nested_to_write_again_is_refused(tmp_path):
    save_with(tmp_path, evidence={"details": {"a": json.loads("[" * 600 + "]" * 600)}})
    with pytest.raises(InputError, match="nested more than 32 deep"):
        load_model(tmp_path)


def test_a_number_of_thousands_of_digits_in_a_board_file_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text("flash_mb = " + "9" * 5000)
    with pytest.raises(InputError, match="not valid TOML"):
        load_board(tmp_path / "a.toml")
