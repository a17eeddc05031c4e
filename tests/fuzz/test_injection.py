"""Text from a model or a board file reaches no file that a compiler, a linker or a shell reads."""

import copy
import json
from functools import reduce
from operator import getitem

import pytest

from tests.support.damage import paths_in
from tests.support.firmware import pcr_model, small_model
from tests.support.random_networks import random_network
from tinyglu.base.assets import BOARDS
from tinyglu.base.errors import InputError
from tinyglu.boards.catalog import load_board, parse_board, shipped_boards
from tinyglu.codegen.firmware import plan_project
from tinyglu.codegen.options import Options
from tinyglu.model.storage import INDEX, load_model, save_model

HOSTILE = "\"'*/\n#error injected\n$(injected) `injected` ${injected} {{ injected }} %s @0 /*\\"


def files_with_the_text(board, model):
    files = plan_project(board, model, Options()).files
    assert {"platformio.ini", "platformio_extra.py"} < set(files)
    return [name for name in files if b"injected" in name.encode() + files[name].lower()]


def with_each_value_hostile(content):
    """Copies of `content`, each with the text in place of one value, or after it."""
    for *path, key in paths_in(content):
        old = reduce(getitem, path, content)[key]
        for value in [HOSTILE, *([f"{old}\n{HOSTILE}"] * isinstance(old, str))]:
            changed = copy.deepcopy(content)
            reduce(getitem, path, changed)[key] = value
            yield changed


@pytest.mark.parametrize("board", ["stm32h743", "esp32"])
def test_text_in_a_tflite_stays_out_of_the_project(board, tmp_path):
    net = random_network(3)
    net.model.description = net.graph.name = HOSTILE
    for tensor in net.graph.tensors:
        tensor.name = HOSTILE
    for code in net.model.operatorCodes:
        code.customCode = HOSTILE
    (path := tmp_path / "$(injected).tflite").write_bytes(net.bytes())
    assert files_with_the_text(load_board(board), load_model(path)) == []


@pytest.mark.parametrize(
    ("board", "model"), [("stm32h743", small_model()), ("esp32", pcr_model(0))]
)
def test_text_in_model_json_is_refused_or_stays_out_of_the_project(board, model, tmp_path):
    save_model(model, tmp_path)
    index = json.loads((tmp_path / INDEX).read_text())
    index["evidence"] |= {"credits": ["someone"], "details": {HOSTILE: "a note"}}
    accepted = 0
    for changed in with_each_value_hostile(index):
        (tmp_path / INDEX).write_text(json.dumps(changed))
        try:
            loaded = load_model(tmp_path)
        except InputError:
            continue
        accepted += 1
        assert files_with_the_text(load_board(board), loaded) == []
    assert accepted >= 4  # the credit and the note, each both ways


@pytest.mark.parametrize("name", shipped_boards())
def test_text_in_a_board_file_is_refused_or_stays_out_of_the_project(name):
    content = load_board(name).model_dump(exclude_none=True)
    accepted = 0
    for changed in with_each_value_hostile(content):
        try:
            board = parse_board(changed, name)
        except InputError:
            continue
        accepted += 1
        assert files_with_the_text(board, small_model()) == []
    assert accepted >= 2  # the description, both ways


def test_a_board_named_after_its_file_gets_a_plain_name(tmp_path):
    path = tmp_path / '"; $(x) `y`\n.toml'
    path.write_bytes((BOARDS / "stm32h743.toml").read_bytes())
    assert load_board(path).name == "x-y"
