import json
import zipfile

import h5py
import numpy as np
import pytest

from tests.support.keras_networks import convolutions
from tinyglu.base.errors import InputError
from tinyglu.training.networks.backend import keras, keras3, tf
from tinyglu.training.networks.keras_files import load_keras_file

FORMATS = pytest.mark.parametrize(
    ("family", "name"),
    [(keras3, "n.keras"), (keras3, "n.h5"), (keras, "n.keras"), (keras, "n.h5")],
    ids=["3.keras", "3.h5", "2.keras", "2.h5"],
)
WINDOWS = np.random.default_rng(0).uniform(-1, 1, (2, 100, 1)).astype(np.float32)


def small(family, *layers):
    return family.Sequential([family.Input((4,)), *layers, family.layers.Dense(1)])


def with_member(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)


@FORMATS
def test_each_format_loads_even_with_a_loss_of_the_users_own(family, name, tmp_path):
    def own_loss(wanted, got):
        return (wanted - got) ** 2

    layers = family.layers
    model = family.Sequential(
        [family.Input((100, 1)), layers.Conv1D(4, 3, activation="swish"), layers.LSTM(2)]
    )
    model.compile("adam", own_loss)
    model.save(tmp_path / name)
    assert np.allclose(load_keras_file(tmp_path / name)(WINDOWS), model(WINDOWS))


@FORMATS
def test_mixed_precision_becomes_float32(family, name, tmp_path):
    small(family, family.layers.Dense(2, dtype="mixed_float16")).save(tmp_path / name)
    before = (tmp_path / name).read_bytes()
    assert {x.compute_dtype for x in load_keras_file(tmp_path / name).layers} == {"float32"}
    assert (tmp_path / name).read_bytes() == before


@pytest.mark.parametrize("family", [keras3, keras])
def test_arithmetic_between_layers_is_not_taken_for_code(family, tmp_path):
    (model := convolutions(family, (100, 1))).save(tmp_path / "n.keras")
    assert np.allclose(load_keras_file(tmp_path / "n.keras")(WINDOWS), model(WINDOWS))


@FORMATS
def test_all_code_in_a_file_is_listed_and_none_is_run(family, name, tmp_path, monkeypatch):
    class Mine(family.layers.Layer):
        def call(self, x):
            return x

    def own_activation(x):
        return x

    monkeypatch.chdir(tmp_path)
    marking = lambda x: (open("ran", "w").close(), x)[1]  # noqa: E731, PTH123
    inner = family.Sequential([family.layers.Lambda(marking, name="marking")])
    small(family, inner, Mine(name="mine"), family.layers.Dense(2, own_activation)).save(name)
    (tmp_path / "ran").unlink()
    with pytest.raises(InputError, match=r"Lambda 'marking'.*Mine 'mine'.*FILE.py:FUNCTION"):
        load_keras_file(tmp_path / name)
    assert not (tmp_path / "ran").exists()


def test_a_layer_that_names_another_module_or_a_tensorflow_function_is_refused(tmp_path):
    window = keras.Input((4,))
    keras.Model(window, keras.layers.Dense(1)(tf.abs(window))).save(path := tmp_path / "n.keras")
    load_keras_file(path)

    def changed(content):
        config = json.loads(content)
        config["config"]["layers"][1]["config"]["function"] = "io.read_file"
        config["config"]["layers"][2] |= {"module": "collections", "class_name": "Counter"}
        return json.dumps(config)

    with_member(path, "config.json", changed)
    with pytest.raises(InputError, match=r"tf.io.read_file.*Counter"):
        load_keras_file(path)


def test_weights_alone_or_elsewhere_and_damaged_files_are_refused(tmp_path):
    small(keras3).save_weights(tmp_path / "n.weights.h5")
    with pytest.raises(InputError, match="weights but no network"):
        load_keras_file(tmp_path / "n.weights.h5")
    small(keras).save(path := tmp_path / "linked.h5")
    with h5py.File(path, "a") as file:
        file["more"] = h5py.ExternalLink("n.weights.h5", "/")
    with pytest.raises(InputError, match="links to data elsewhere"):
        load_keras_file(path)
    small(keras).save(path := tmp_path / "vast.h5")
    with h5py.File(path, "a") as file:
        file.create_dataset("more", (2**20, 2**20), "f4", chunks=True)
    with pytest.raises(InputError, match="the limit is"):
        load_keras_file(path)
    for name in ("cut.keras", "cut.h5"):
        small(keras3).save(path := tmp_path / name)
        path.write_bytes(path.read_bytes()[:3000])
        with pytest.raises(InputError, match=name):
            load_keras_file(path)
