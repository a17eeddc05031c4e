import json

import numpy as np
import pytest

from tests.support.firmware import build, small_model
from tests.support.tflite_files import Net
from tinyglu.base.errors import InputError
from tinyglu.model.storage import load_model


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_the_same_inputs_give_the_same_bytes_in_any_folder(default_build, tmp_path):
    again = build(load_model(), tmp_path / "mön projet").project
    assert contents(again.folder) == contents(default_build.project.folder)


def test_a_rebuild_keeps_the_users_files_and_edits_and_drops_its_own_old_ones(own_project):
    folder = own_project.folder
    (folder / "notes.txt").write_text("mine")
    (folder / "platformio.ini").write_text("my edit")
    built = build(small_model(), folder, weights="internal")
    assert (folder / "notes.txt").read_text() == "mine"
    assert (folder / "platformio.ini.yours").read_text() == "my edit"
    assert len(built.notes) == 1
    assert not (folder / "src/ports/stm32h743/storage/w25q.c").exists()


def test_a_manifest_cannot_make_a_rebuild_touch_files_outside(own_project):
    outside, manifest = (
        own_project.folder.parent / "outside",
        own_project.folder / "tinyglu-build.json",
    )
    outside.write_text("mine")
    index = json.loads(manifest.read_text())
    manifest.write_text(json.dumps(index | {"files": {"../outside": "0"}}))
    build(load_model(), own_project.folder)
    assert outside.read_text() == "mine"


@pytest.mark.parametrize(
    ("board", "shape", "channels", "message"),
    [
        (
            "nucleo-h743zi",
            (1, 1, 1, 2100),
            1024,
            r"weights need 216\d{4} bytes, and 20\d{5} are available",
        ),
        (
            "stm32h743",
            (1, 200, 200, 4),
            16,
            r"activations need \d{6} bytes, and \d{6} are available",
        ),
    ],
)
def test_a_model_that_does_not_fit_is_refused_before_anything_is_written(
    board, shape, channels, message, tmp_path
):
    net = Net(np.random.default_rng(0), shape)
    net.conv(0, channels, (1, 1))
    (tmp_path / "big.tflite").write_bytes(net.bytes())
    with pytest.raises(InputError, match=message):
        build(load_model(tmp_path / "big.tflite"), tmp_path / "out", board)
    assert not (tmp_path / "out").exists()


def test_names_in_a_model_do_not_reach_the_c(tmp_path):
    net = Net(np.random.default_rng(0), (1, 8))
    net.graph.tensors[net.dense(0, 2)].name = "*/ #error injected /*"
    (tmp_path / "a.tflite").write_bytes(net.bytes())
    files = build(load_model(tmp_path / "a.tflite"), tmp_path / "out").plan.files
    assert not any(b"injected" in content for content in files.values())
