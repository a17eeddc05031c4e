"""The meter in gateway mode, against a real server: the host port, and the ESP32 port's own C."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

import tinyglu
from tests.support.cohorts import person_followed_by
from tests.support.firmware import build, pcr_model, pulse_samples
from tests.support.meter import eventually, shows, started, with_fake_idf, write_light
from tests.support.servers import TOKEN, serving
from tinyglu.device.gateway import GatewaySettings, configure
from tinyglu.device.sensor import Firmware
from tinyglu.device.verify import Verifier
from tinyglu.model.model import RULE, Evidence, Model
from tinyglu.model.reading import take_reading
from tinyglu.simulation.examples import examples
from tinyglu.targets.connection import launch

BOARD = """extends = "esp32-gateway"
sensor = {kind = "adc", pin = 34, led = 25, reading_s = 12}
meter = {button = 27, latch = 26, idle_s = 86400}
"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gateway")
    (folder / "quick.toml").write_text(BOARD)
    return build(pcr_model(1), folder / "build", folder / "quick.toml").project


@pytest.fixture(scope="module")
def chip_port(project, tmp_path_factory):
    return with_fake_idf(project, tmp_path_factory.mktemp("idf"))


@pytest.fixture(params=["host", "esp32"])
def binary(request, project):
    return project.elf if request.param == "host" else request.getfixturevalue("chip_port")


@contextmanager
def meter(binary, project, folder, *options, speed=40, **settings):
    """`measure` presses the button, and gives the screen with the result and the samples."""
    for name in ("card", "frames"):
        (folder / name).mkdir(exist_ok=True)
    write_light(folder, pulse_samples(duration_s=240))
    options += ("--image", project.folder / "weights.bin", "--sensor", "sensor", "--speed", speed)
    options += ("--card", "card", "--frames", "frames")

    def result():
        with suppress(OSError, ValueError):  # no frame yet, or half of one
            frame = np.array(Image.open(max((folder / "frames").iterdir()))) > 0
            return frame if shows(frame, "bpm") or shows(frame, "hidden") else None

    def measure():
        for frame in (folder / "frames").iterdir():
            frame.unlink()
        process.press_enter()
        screen = eventually(result)
        return screen, tinyglu.read_recording(max((folder / "card").iterdir())).values

    with started(binary, *options, folder=folder) as (process, client):
        if settings:
            usual = {"network": "lab", "password": "open sesame", "token": TOKEN, "subject": "s001"}
            configure(client, GatewaySettings(**usual | settings))
        eventually(lambda: len(client.poll(0).samples) > 20)  # a press at boot is no click
        yield SimpleNamespace(measure=measure, client=client)
        assert TOKEN not in process.output() and "sesame" not in process.output()


def digits(model, samples):
    return str((take_reading(model, samples.astype(np.int32)).result.value_tenths + 5) // 10)


def test_it_shows_the_gateways_answer_and_without_one_its_own(binary, project, tmp_path):
    with serving(tmp_path / "data", token=TOKEN) as server:
        with meter(binary, project, tmp_path, url=server.url) as device:
            screen, samples = device.measure()
        url = server.url
    (entry,) = tinyglu.load_dataset(tmp_path / "data").entries
    assert entry.name == "s001_1.csv" and (entry.read().values == samples).all()
    theirs, own = digits(tinyglu.load_model(), samples), digits(project.model, samples)
    assert shows(screen, theirs) and not shows(screen, own)
    assert shows(screen, "from the gateway") and shows(screen, "no better than guess")

    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        with meter(binary, project, tmp_path, url=url) as device:
            screen, samples = device.measure()
    assert shows(screen, digits(project.model, samples)) and shows(screen, "own model: no answer")


def test_the_screen_tells_the_verdicts_apart(project, tmp_path, monkeypatch):
    notices = {
        replace(project.model, evidence=Evidence(verdict, (), details)).notice: words
        for verdict, details, words in (
            ("better", {"rule": RULE}, "beat every rival"),
            ("better", {}, "better by old rule"),
            ("not_better", {"rule": RULE}, "no better than guess"),
            ("not_better", {"rule": RULE, "beats_constants": True}, "no better than rival"),
            ("unscored", {}, "model never scored"),
        )
    }
    released = "model better than a constant guess on held-out data; research use only"
    with (
        serving(tmp_path / "data", project.model, token=TOKEN) as server,
        meter(project.elf, project, tmp_path, url=server.url) as device,
    ):
        for notice, words in (*notices.items(), (released, "better by old rule")):
            monkeypatch.setattr(Model, "notice", notice)
            assert shows(device.measure()[0], words), notice
    assert len(notices) == 5


def test_a_blind_gateway_blinds_the_meter_even_while_it_is_away(chip_port, project, tmp_path):
    def measure(*options, **settings):
        with meter(chip_port, project, tmp_path, *options, **settings) as device:
            return device.measure()[0]

    with serving(tmp_path / "data", token=TOKEN, is_blind=True) as server:
        answered = measure(url=server.url)
        away = measure("--fail", "esp_wifi_init")
    assert shows(answered, "enter the reference") and shows(away, "not sent: no wifi")
    assert not shows(answered, "mg/dL") and not shows(away, "mg/dL")
    assert max((tmp_path / "card").iterdir()).read_text().endswith("\n# estimate hidden\n")
    with serving(tmp_path / "data", token=TOKEN) as server:
        assert shows(measure(url=server.url), "mg/dL")


def test_a_blind_capture_hides_the_estimate_of_that_reading_alone(project, tmp_path):
    with meter(project.elf, project, tmp_path, speed=8) as device, ThreadPoolExecutor(1) as pool:
        source = Firmware(device.client)
        source.is_blind = True
        measured = pool.submit(device.measure)
        assert not eventually(source.poll).was_shown
        screen = measured.result()[0]
        assert shows(screen, "estimate hidden") and not shows(screen, "mg/dL")
        assert "glucose" not in max((tmp_path / "card").iterdir()).read_text()
        assert shows(device.measure()[0], "mg/dL")


@pytest.mark.parametrize(
    ("settings", "failing", "why", "stored"),
    [
        ({"token": "not-the-right-token"}, "", "refused", 0),
        ({"password": "open barley"}, "", "no wifi", 0),
        ({}, "esp_wifi_init", "no wifi", 0),
        ({}, "esp_http_client_init", "no answer", 0),
        ({}, "esp_http_client_fetch_headers", "no answer", 1),
    ],
)
def test_it_says_why_it_fell_back(chip_port, project, tmp_path, settings, failing, why, stored):
    with (
        serving(tmp_path / "data", token=TOKEN) as server,
        meter(
            chip_port, project, tmp_path, "--fail", failing, url=server.url, **settings
        ) as device,
    ):
        assert shows(device.measure()[0], f"own model: {why}")
        assert len(server.get("/recordings").json()) == stored


def test_the_settings_outlive_the_power_until_they_are_erased(chip_port, project, tmp_path):
    with serving(tmp_path / "data", token=TOKEN) as server:
        with meter(chip_port, project, tmp_path, url=server.url):
            pass
        with meter(chip_port, project, tmp_path) as device:
            assert shows(device.measure()[0], "from the gateway")
            configure(device.client, GatewaySettings())
            screen = device.measure()[0]
    assert not shows(screen, "gateway") and not shows(screen, "own model")
    assert not any((tmp_path / "gateway").read_bytes())


def test_a_personal_model_and_its_rollback_reach_the_meter(binary, project, tmp_path):
    data = person_followed_by(project.model, tmp_path / "data")
    with (
        serving(data, project.model, token=TOKEN) as server,
        meter(binary, project, tmp_path, url=server.url) as device,
    ):
        outcome = server.post("/subjects/s001/model").json()
        personal = tinyglu.load_model(outcome["model"])
        screen, samples = device.measure()
        assert shows(screen, digits(personal, samples)) and device.client.hello().active_slot == 1
        for model, mismatches in ((personal, False), (project.model, True)):
            report = Verifier(device.client, model, {}).recordings(examples(model))
            assert bool(report.mismatches) == mismatches
        device.measure()
        assert device.client.hello().active_slot == 1

        assert server.delete("/subjects/s001/model").json()["model"] is None
        device.measure()
        assert device.client.hello().image_crc == project.image.crc


def test_the_command_sets_it_up_and_repeats_no_secret(cli, project, esp32_build, monkeypatch):
    monkeypatch.setenv("TINYGLU_TOKEN", TOKEN)
    flags = ["gateway", "--network", "lab", "--url", "http://127.0.0.1:1/", "--subject", "ann"]
    with launch(project, "emulator") as device:
        done = cli(*flags, "--password", "open sesame", "--on", device.url)
        short = cli(*flags, "--password", "sesame", "--on", device.url)
    with launch(esp32_build.project, "emulator") as device:
        plain = cli(*flags, "--on", device.url)
    assert (done.code, short.code, plain.code) == (0, 2, 1) and "esp32-gateway" in plain.err
    said = "".join(run.out + run.err for run in (done, short, plain))
    assert TOKEN not in said and "sesame" not in said
