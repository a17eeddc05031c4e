"""What the first release stored must open, and mean the same, in every later one.

Never change `v1`. A new version of a format gets a folder of its own beside it.
"""

import json
import shutil
from pathlib import Path

import pytest

import tinyglu
from tests.support.firmware import build
from tests.support.meter import started
from tinyglu.build.project import open_project
from tinyglu.device.image import read_image
from tinyglu.device.protocol import Command, RefusedError, Status
from tinyglu.errors import InputError
from tinyglu.store.prepare import open_store
from tinyglu.training.adoption import History

V1 = Path(__file__).parent / "v1"
EXPECTED = json.loads((V1 / "expected.json").read_text())
MODELS = {"network": V1 / "network", "pcr": V1 / "project/model", "forest": V1 / "forest"}


def personal_model(dataset):
    return History(dataset, "ann", tinyglu.load_model(MODELS["pcr"])).current


@pytest.fixture(scope="module")
def firmware(tmp_path_factory):
    """Today's, for the model of the stored image."""
    return build(
        tinyglu.load_model(MODELS["pcr"]), tmp_path_factory.mktemp("v1"), "esp32"
    ).project.elf


@pytest.mark.parametrize("kind", MODELS)
def test_a_saved_model_gives_the_same_reading(kind):
    reading = tinyglu.predict(V1 / "dataset/ann_1.csv", model=MODELS[kind])
    assert reading.items() >= EXPECTED[kind].items()


def test_a_dataset_keeps_its_labels_and_its_personal_model():
    (entry,) = tinyglu.load_dataset(V1 / "dataset").entries
    assert (entry.subject, entry.glucose_mg_dl, entry.spo2_percent) == ("ann", 99.09, 95)
    assert (entry.time, entry.note) == ("2026-03-01T08:30", "=fasting")
    assert entry.demographics == {"age": 34, "male": 0} and entry.read(2).values.shape == (800, 2)
    personal = tinyglu.predict(entry.path, model=personal_model(V1 / "dataset"))
    assert personal.items() >= EXPECTED["personal"].items()


def test_a_store_keeps_its_rows():
    corpus, features = open_store(V1 / "store")
    recording = tinyglu.read_recording(V1 / "dataset/ann_1.csv")
    model = tinyglu.load_model(MODELS["network"])
    assert (features, corpus.values.tolist(), corpus.signal) == ("windows", [99.09], model.signal)
    tenths = model.tenths(model.estimator.estimate(corpus.rows))
    assert len(tenths) == tinyglu.predict(recording, model=model)["windows"]["count"]
    assert round(tenths.mean()) / 10 == EXPECTED["network"]["glucose_mg_dl"]


def test_a_stored_image_runs_and_the_same_requests_get_the_same_replies(firmware):
    project = open_project(V1 / "project")
    assert (
        read_image(project.image.content, "it") == project.image and project.board.name == "esp32"
    )
    with started(firmware, "--image", V1 / "project/weights.bin") as (_, client):
        client.require(project.image)
        for command, request, reply in json.loads((V1 / "protocol.json").read_text()):
            assert client.link.request(command, data=bytes.fromhex(request)).hex() == reply
        with pytest.raises(RefusedError, match="another protocol version"):
            client.link.request(Command.HELLO, 2)


@pytest.mark.parametrize(
    ("index", "read"),
    [
        ("network/model.json", tinyglu.load_model),
        ("dataset/tinyglu-dataset.json", tinyglu.load_dataset),
        ("dataset/personal/ann/adopted.json", lambda at: personal_model(at.parents[1])),
        ("store/store.json", open_store),
        ("project/tinyglu-build.json", open_project),
    ],
)
def test_a_newer_version_is_refused(index, read, tmp_path):
    path = shutil.copytree(V1, tmp_path / "copy") / index
    assert read(path.parent)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": 99}))
    with pytest.raises(InputError, match=r"version 99.*upgrade"):
        read(path.parent)


def test_a_newer_image_is_refused_by_the_host_and_the_device(firmware, tmp_path):
    newer = bytearray((V1 / "project/weights.bin").read_bytes())
    newer[4] = 99
    with pytest.raises(InputError, match=r"version 99.*upgrade"):
        read_image(bytes(newer), "it")
    (tmp_path / "image").write_bytes(newer)
    with started(firmware, "--image", tmp_path / "image") as (_, client):
        assert client.identity.image_status == Status.IMAGE_TOO_NEW
