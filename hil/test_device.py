import time

import numpy as np
import pytest

from tinyglu.device import frames
from tinyglu.device.protocol import Command, RefusedError, Status
from tinyglu.dsp.quality import Quality
from tinyglu.model.estimator import Network
from tinyglu.model.reading import take_reading
from tinyglu.simulation.examples import examples, random_inputs, simulated_samples
from tinyglu.simulation.pulse import Pulse


def test_the_handshake_names_the_model_and_its_verdict(client, project):
    assert client.identity.model_hash == project.image.model_hash
    assert client.identity.notice == project.model.notice


def test_the_network_equals_the_reference_layer_by_layer(verifier, project):
    if not isinstance(project.model.estimator, Network):
        pytest.skip("not on this target: the model is no network")
    report = verifier.network(random_inputs(project.model.estimator.graph.input.size, 3))
    assert report.first_mismatch is None
    assert report.values_checked


def test_every_stage_equals_the_reference(verifier, project):
    report = verifier.recordings(examples(project.widest_model))
    assert report.first_mismatch is None, str(report.first_mismatch)
    assert 0 < report.readings < report.recordings


@pytest.mark.parametrize("chunk", [7, 1000])
def test_chunk_size_does_not_change_the_result(verifier, model, chunk):
    samples = simulated_samples(model, Pulse(duration_s=11, heart_rate_bpm=45))
    assert verifier.recordings([("pulse", samples)], chunk).first_mismatch is None


def test_samples_at_the_ends_of_int32_saturate_alike(verifier, model):
    rng = np.random.default_rng(0)
    wild = np.repeat(
        rng.choice([-(2**31), 2**31 - 1, 0], (40, model.estimator.channels)), 25, 0
    ).astype(np.int32)
    assert verifier.recordings([("wild", wild), ("empty", wild[:0])]).first_mismatch is None


def test_damaged_frames_and_text_are_ignored(client):
    damaged = bytearray(frames.encode(bytes([Command.BEGIN, 0, 1, 1])))
    damaged[3] ^= 1
    client.link.port.write(damaged + b"hello?\r\n" + bytes(range(1, 256)) * 20)
    assert client.hello().image_status == Status.OK


def test_a_malformed_request_is_refused(client):
    with pytest.raises(RefusedError, match="malformed"):
        client.link.request(Command.READ, 0, 2**31, 16)


def test_a_reading_from_the_devices_own_sensor_equals_the_reference_on_its_samples(
    client, project, model, target
):
    if target == "renode":
        pytest.skip("not on this target: Renode has no model of the H7's ADC or the MAX30102")
    if model.estimator.channels > project.board.sensor.channels:
        pytest.skip("not on this target: its sensor has too few channels for the model")
    count = 11 * model.signal.rate_hz
    first, finished = client.measure(count)
    samples, deadline = [], time.monotonic() + 120
    while time.monotonic() < deadline:
        live = client.poll(first + len(samples))
        assert live.first_sample == first + len(samples), "the host fell behind the sensor"
        samples += live.samples.tolist()
        if live.finished > finished and (len(samples) >= count or live.status):
            break
        time.sleep(0.02)
    assert live.status == Status.OK
    recorded = np.array(samples[:count], np.int32)
    assert live.result == take_reading(model, recorded).result
    if project.spo2_beside:
        assert client.spo2_beside() == take_reading(project.spo2_beside, recorded).result
    assert live.result.quality == Quality.GOOD or target != "emulator"


def test_the_stack_stays_well_inside_its_room(client):
    identity = client.hello()
    if not identity.stack_bytes:
        pytest.skip("not on this target: the host port has no fixed stack")
    assert 100 < identity.stack_used_bytes < 0.75 * identity.stack_bytes
