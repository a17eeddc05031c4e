"""A glucose meter with a MAX30102 shows SpO2 too."""

import re
from dataclasses import replace

import numpy as np
import pytest

import tinyglu
from tests.support.firmware import build, passes_hil, pcr_model, pulse_samples
from tests.support.meter import SHORT_USE, play, shows, with_fake_idf
from tests.support.oximetry import two_colours
from tinyglu.model.oximeter import spo2_beside
from tinyglu.model.reading import take_reading
from tinyglu.simulation.examples import examples
from tinyglu.targets import verification
from tinyglu.targets.connection import connect
from tinyglu.targets.model_update import deliver


def board_with(folder, text):
    (folder / "own.toml").write_text(f'extends = "esp32-max30102"\n{text}\n')
    return folder / "own.toml"


def light(**how):
    return two_colours(duration_s=60, **how).recording.values.astype(np.int32)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    return build(tinyglu.load_model(), tmp_path_factory.mktemp("both"), "esp32-max30102").project


@pytest.mark.parametrize("port", ["host", "esp32"])
def test_the_screen_and_the_card_have_both(port, project, tmp_path):
    binary = project.elf if port == "host" else with_fake_idf(project, tmp_path)
    use = play(binary, project, tmp_path, script=SHORT_USE, samples=light(spo2_percent=93))
    assert shows(use.frames[-2], "SpO2 93%") and shows(use.frames[-2], "mg/dL")
    (file,) = use.card.iterdir()
    glucose, spo2 = re.search(r"# glucose (\S+) .*; SpO2 (\S+) %", file.read_text()).groups()
    assert float(glucose) == tinyglu.predict(file)["glucose_mg_dl"]
    assert float(spo2) == tinyglu.predict(file, model=project.spo2_beside)["spo2_percent"]


def test_swapped_channels_cost_the_spo2_alone(project, tmp_path):
    samples = light(spo2_percent=98)[:, ::-1].copy()
    use = play(project.elf, project, tmp_path, script=SHORT_USE, samples=samples)
    assert shows(use.frames[-2], "no SpO2") and shows(use.frames[-2], "mg/dL")
    assert next(use.card.iterdir()).read_text().endswith("no SpO2: implausible ratio\n")


def test_it_passes_hil(project):
    assert passes_hil(project)


def test_verify_notices_another_line(project):
    with connect(project, "emulator") as client:
        other = spo2_beside(project.model, (110, 26))
        verifier = replace(verification.verifier(project, client), spo2_beside=other)
        assert verifier.recordings(examples(other)).first_mismatch.stage == "spo2"


def test_one_channel_from_a_host_still_gives_glucose(project):
    with connect(project, "emulator") as client:
        samples = pulse_samples()
        assert client.take_reading(samples).result == take_reading(project.model, samples).result
        assert deliver(client, project.model, None)["mismatches"] == 0


def test_the_boards_own_line_with_pcr_on_the_short_display(tmp_path):
    text = "[meter]\nbutton = 27\nunit = 'mmol/L'\nspo2_line = [112.3, 17.1]\n"
    board = board_with(tmp_path, f"{text}[display]\nsda = 21\nscl = 22\nheight = 32")
    project = build(pcr_model(2), tmp_path / "b", board).project
    samples = light(spo2_percent=95, heart_rate_bpm=120)
    result = play(project.elf, project, tmp_path, script=SHORT_USE, samples=samples).frames[-2]
    assert all(shows(result, words) for words in ("SpO2 100%", "mmol/L", "120 bpm"))
    with connect(project, "emulator") as client:
        report = verification.verifier(project, client).recordings(
            (f"{percent} %", light(spo2_percent=percent)) for percent in (71, 80, 90)
        )
    assert report.checked_by_stage["spo2"] and report.first_mismatch is None


def test_a_build_says_when_there_is_no_room_for_it(tmp_path):
    summary = tinyglu.build_firmware(board_with(tmp_path, "gateway = true"), tmp_path / "b")
    assert "no SpO2 beside glucose: gateway mode" in summary["warnings"][0]


@pytest.mark.parametrize("line", ["[110, nan]", "[110, 0]", "['1); x(', 25]", "[110]"])
def test_a_bad_line_is_refused(line, tmp_path):
    board = board_with(tmp_path, f"[meter]\nbutton = 27\nspo2_line = {line}")
    with pytest.raises(tinyglu.InputError, match="spo2_line"):
        tinyglu.build_firmware(board, tmp_path / "b")
