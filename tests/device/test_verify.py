from dataclasses import replace

import numpy as np
import pytest

from tests.support.firmware import build, client_of, pulse_samples, small_model
from tests.support.resources import real_data
from tests.support.sweeps import sweep
from tinyglu.base.errors import DeviceError
from tinyglu.datasets.catalog import load_dataset
from tinyglu.device.image import make_image
from tinyglu.dsp.quality import Quality
from tinyglu.emulator.elf import read_firmware
from tinyglu.emulator.machine import Machine
from tinyglu.emulator.w25q import W25Q
from tinyglu.targets import verification
from tinyglu.targets.connection import connect
from tinyglu.targets.machine import machine_for
from tinyglu.training.recipe import make_recipe


def flip_a_weight_of(step_name, built):
    """The image's weights with the top bit of one of that step's changed."""
    function = next(f for f in built.plan.engine.program.functions if f.step.name == step_name)
    weights = bytearray(built.plan.image.weights)
    # After one channel's record and the four indices of a sparse group, or two records if dense.
    weights[function.weights_offset + (16 if function.step.code.kernel == "blocks" else 24)] ^= 0x80
    return bytes(weights)


def test_a_wrong_bit_in_a_weight_fails_the_crc_at_boot(cli, own_project):
    path = own_project.folder / "weights.bin"
    content = bytearray(path.read_bytes())
    content[5000] ^= 1
    path.write_bytes(content)
    done = cli("verify", "--build", own_project.folder)
    assert (done.code, "weights in the device's flash fail their CRC" in done.err) == (1, True)


def test_a_wrong_bit_behind_a_good_crc_is_traced_to_its_layer(cli, own_project, default_build):
    step = list(own_project.manifest.steps)[2]
    image = make_image(
        own_project.model, own_project.image.model_hash, flip_a_weight_of(step, default_build)
    )
    (own_project.folder / "weights.bin").write_bytes(image.content)
    done = cli("verify", "--build", own_project.folder, "--json")
    first = done.json["first_mismatch"]
    assert (done.code, first["stage"], first["layer"]) == (1, "layer", step)


def test_the_lowest_bit_of_a_filter_coefficient_is_traced_to_the_filter(cli, own_project):
    content = bytearray(own_project.elf.read_bytes())
    content[content.index(np.array(own_project.model.signal.sections, "<i4").tobytes()) + 52] ^= 1
    own_project.elf.write_bytes(content)
    done = cli("verify", "--build", own_project.folder)
    assert (done.code, "First mismatch: filter" in done.out) == (1, True)


@pytest.mark.parametrize(
    ("stage", "change"),
    [
        ("beats", lambda s: replace(s, beats=replace(s.beats, weak_q8=255))),
        ("windows", lambda s: replace(s, windows=replace(s.windows, zero_phase=True))),
    ],
)
def test_other_parameters_are_traced_to_their_stage(stage, change, small_build):
    project = small_build.project
    with connect(project, "emulator") as client:
        verifier = verification.verifier(project, client)
        other = replace(verifier, model=replace(project.model, signal=change(project.model.signal)))
        assert other.recordings([("pulse", pulse_samples())]).first_mismatch.stage == stage


def test_each_wrong_state_of_the_device_has_its_own_message(small_build, default_build):
    project, other = small_build.project, default_build.project
    flash, wiring = read_firmware(project.elf).flash, project.board.wiring
    for machine, message in (
        (machine_for(other), "firmware was built for another model"),
        (Machine(flash, wiring, W25Q(2**25)), "flash is blank"),
        (Machine(flash, wiring, None), "No flash chip"),
        (Machine(flash, wiring, W25Q(2**23)), "No flash chip of the expected type"),
        (
            Machine(flash, wiring, W25Q(2**25, other.image.content)),
            "weights .* are another model's",
        ),
    ):
        with client_of(machine) as client, pytest.raises(DeviceError, match=message):
            client.require(project.image)


@pytest.mark.parametrize("preset", [None, "zeynali-10s", "vitaldb-pipeline", "glucopal"])
@pytest.mark.parametrize(("board", "count"), sweep([("esp32", 40)], [("stm32h743", 4)]))
def test_the_c_signal_path_equals_python_on_random_signals(preset, board, count, tmp_path):
    """The host port takes most, since the emulator's serial line is slow."""
    project = build(small_model(make_recipe(preset).signal, hidden=2), tmp_path, board).project
    rng = np.random.default_rng(0)

    def recording(seed):
        samples = pulse_samples(
            seed,
            duration_s=rng.choice([4, 11, 30, 30.01, 53]),
            heart_rate_bpm=rng.uniform(30, 220),
            irregularity=rng.choice([0.03, 0.2]),
            diastolic=rng.uniform(0, 0.9),
            noise=rng.choice([0, 0.05, 0.5]),
            motion=rng.choice([0, 2]),
        )
        return str(seed), (samples >> rng.integers(0, 18)) * int(rng.choice([-2, 1]))

    with connect(project, "emulator") as client:
        report = verification.verifier(project, client).recordings(map(recording, range(count)))
    assert report.first_mismatch is None
    assert report.readings >= count // 4


def test_the_default_model_on_real_recordings(default_build):
    entries = (
        load_dataset(real_data("must")).entries[::6] + load_dataset(real_data("hb-ppg")).entries[:1]
    )
    project = default_build.project
    with connect(project, "emulator") as client:
        report = verification.verifier(project, client).recordings(
            (e.name, e.read().samples(100)) for e in entries
        )
        assert client.take_reading(np.zeros(900, np.int32)).result.quality == Quality.FLAT
    assert (report.mismatches, report.recordings) == (0, 13)
    assert report.readings > 9
