from types import SimpleNamespace

import pytest

import tinyglu
from tests.support.firmware import pulse_samples
from tests.support.meter import eventually
from tests.support.sketch import sketch
from tinyglu.device import client
from tinyglu.device.ports import open_source
from tinyglu.device.protocol import Command
from tinyglu.device.sensor import Firmware
from tinyglu.targets.connection import launch
from tinyglu.targets.sensor import sensor_signal


def capture(cli, url, *flags):
    return cli("capture", "--subject", "ann", "--on", url, "--json", *flags)


def test_it_records_the_firmwares_own_samples(cli, default_build, tmp_path):
    project = default_build.project
    with launch(project, "emulator", sensor_signal(project.model), speed=3) as device:
        done = capture(
            cli, device.url, "--duration", 8, "--glucose-mmol", 5.5, "--person", "age=34,sex=f"
        )
    assert done.json["heart_rate_bpm"] == pytest.approx(70, abs=3)
    (entry,) = tinyglu.load_dataset(tmp_path / "recordings").entries
    assert (entry.name, entry.glucose_mg_dl) == ("ann_1.csv", 99.09) and entry.time
    assert entry.demographics == {"age": 34, "male": 0} and entry.read().duration_s == 8


@pytest.mark.parametrize(
    ("line", "flags"),
    [
        (lambda number, value: f"{value}", ["--rate", 100]),
        (lambda number, value: f"{10 * number},{value}", ["--rate", 100]),
        (lambda number, value: f"red={value // 2}, ir={value}", ["--rate", 100, "--column", "ir"]),
    ],
)
def test_it_records_a_sketch_sample_for_sample(cli, line, flags):
    with sketch(line, lines_per_s=1000) as url:
        done = capture(cli, url, "--duration", 8, *flags)
    values = tinyglu.read_recording(done.json["file"]).values.astype(int).tolist()
    printed = (pulse_samples(duration_s=30) >> 13).tolist() * 2
    assert len(values) == 800 and str(values)[1:-1] in str(printed)


def test_red_and_infrared_are_both_kept_and_other_columns_are_refused_at_once(cli):
    with sketch(lambda number, value: f"red={value // 2}, ir={value}", 1000) as url:
        file = capture(cli, url, "--duration", 8, "--rate", 100).json["file"]
    ir, red = tinyglu.read_recording(file, channels=2).values.T
    assert (ir // 2 == red).all()
    with sketch(lambda number, value: f"a={value // 2}, b={value}") as url:
        assert "with --column" in capture(cli, url, "--duration", 600).json["error"]


def test_a_sketchs_button_starts_it_and_its_rate_is_measured(cli):
    with sketch(lambda number, value: "start" if number % 400 == 399 else value) as url:
        done = capture(cli, url, "--button", "--duration", 5)
    assert done.json["rate_hz"] == pytest.approx(100, rel=0.15) and done.json["is_whole"]


def test_the_meters_button_starts_and_cancels_it(esp32_build):
    project = esp32_build.project
    with (
        launch(project, "emulator", sensor_signal(project.model), speed=3) as device,
        open_source(device.url) as source,
    ):
        eventually(lambda: source.poll() or (source.recent() and source.recent().duration_s > 0.5))
        assert source.recorded_s is None
        device.press()
        eventually(lambda: source.poll() or (source.recorded_s or 0) > 2)
        device.press()
        take = eventually(source.poll)
    assert source.duration_s == 60 and take.recording.duration_s > 2 and "cancelled" in take.trouble


def test_a_blind_trial_is_marked(cli, tmp_path):
    for flags in (["--blind"], ["--blind", "--glucose", 99], []):
        with sketch(lines_per_s=1000) as url:
            capture(cli, url, "--duration", 5, "--rate", 100, *flags)
    entries = tinyglu.load_dataset(tmp_path / "recordings").entries
    assert [entry.entered_blind for entry in entries] == ["pending", "yes", ""]


def test_a_meter_that_cannot_hide_its_estimate_is_owned_up_to(cli, esp32_build, monkeypatch):
    monkeypatch.setattr(client, "Command", SimpleNamespace(**Command.__members__ | {"HIDE": 99}))
    project, poll = esp32_build.project, Firmware.poll
    presses = [
        lambda source: source.recent() and source.recent().duration_s > 0.5,
        lambda source: (source.recorded_s or 0) > 2,
    ]
    with launch(project, "emulator", sensor_signal(project.model), speed=3) as device:

        def start_and_cancel(source):
            if presses and presses[0](source):
                presses.pop(0)
                device.press()
            return poll(source)

        monkeypatch.setattr(Firmware, "poll", start_and_cancel)
        done = capture(cli, device.url, "--button", "--blind", "--glucose", 99)
    assert done.json["entered_blind"] == "no" and "not blind" in done.json["warnings"][-1]


def test_what_came_before_the_device_vanished_is_saved(cli):
    with sketch(lines_per_s=400, lines=2000) as url:
        done = capture(cli, url, "--duration", 60, "--rate", 100)
    assert done.code == 1 and "disconnected" in done.json["warnings"][0]
    assert tinyglu.read_recording(done.json["file"]).duration_s > 1


def test_a_port_without_numbers_and_bad_labels_are_explained(cli, tmp_path):
    with sketch(lambda number, value: "\xff\xfe?") as url:
        assert "baud rate" in capture(cli, url).json["error"]
    assert "other unit" in capture(cli, "loop://", "--glucose", 5.5).json["error"]
    assert not list(tmp_path.rglob("*.csv"))


def test_a_sketch_that_restarts_in_mid_capture_loses_nothing(cli):
    with sketch(lambda number, value: f"t={10 * (number % 600)} ppg={value}") as url:
        done = capture(cli, url, "--duration", 5)
    assert "clock jumped" in done.json["warnings"][0] and done.json["duration_s"] > 4
