import struct
from pathlib import Path

import pytest

from tests.support.firmware import build, pulse_samples
from tests.support.fuzzing import compile_core
from tinyglu.device.frames import encode
from tinyglu.device.protocol import Command
from tinyglu.model.storage import load_model
from tinyglu.simulation.examples import simulated_samples
from tinyglu.simulation.pulse import Pulse

HERE = Path(__file__).parent
NOISE, SENSOR, UPLOAD, PAUSE, FLASH_FAILS, REPEAT = range(0x80, 0x86)  # as in protocol_target.c
MAX_BODY_BYTES = 4112


def event(code, *words, data=b""):
    payload = struct.pack(f"<{len(words)}I", *words) + data
    return struct.pack("<BH", code, len(payload)) + payload


def sessions(image):
    """Each command as a host would use it, and some as it would not."""
    pulse = pulse_samples(duration_s=31).astype("<i4").tobytes()
    samples = [
        event(Command.SAMPLES, first, data=pulse[4 * first : 4 * first + 2400])
        for first in range(0, 3000, 600)
    ]
    switch = event(Command.SWITCH, 0)
    return [
        event(Command.HELLO, 1) + event(Command.BEGIN) + event(REPEAT) + event(Command.BEGIN),
        samples[0] + 8 * event(Command.STEP, 0, 1),
        b"".join(samples) + 4 * event(Command.STEP, 1, 0),
        *(event(Command.READ, stage, 0, 4) for stage in range(6)),
        event(Command.LOAD, 0, data=bytes(16)) + event(Command.RUN),
        event(Command.MEASURE, 600) + event(SENSOR, data=pulse[:2440]) + event(Command.POLL, 0),
        event(Command.BAUD_RATE, 921600) + event(PAUSE, 0),
        event(Command.SECTOR_CRCS, 0, 4096) + event(Command.SECTOR, 0, data=image[:200]) + switch,
        event(UPLOAD, data=image[:200]) + switch + samples[0] + event(Command.RUN),
        event(UPLOAD) + switch + event(Command.BEGIN) + samples[0] + 3 * event(Command.STEP, 0, 0),
        event(Command.SECTOR_CRCS, 0, 2**20),  # past the slot's end
        event(UPLOAD) + event(FLASH_FAILS) + switch,
        event(NOISE, data=b"\0text\r\n" + encode(b"\2\0\0\0")) + event(Command.RUN),
    ]


def fuzz_frames(core, image, folder):
    bodies = [b"\1\0\0\0", b"\1" * 254, bytes(MAX_BODY_BYTES), b"\1" * (MAX_BODY_BYTES + 1)]
    return core.fuzz(HERE / "frames_target.c", [*bodies, *map(encode, bodies)], 3000, folder)


def fuzz_image(core, image, folder):
    return core.fuzz(HERE / "image_target.c", [image, image[:128]], 20_000, folder)


def fuzz_protocol(core, image, folder, runs=3000):
    return core.fuzz(HERE / "protocol_target.c", sessions(image), runs, folder, 16384)


@pytest.mark.parametrize("fuzz", [fuzz_frames, fuzz_image, fuzz_protocol])
def test_no_input_breaks_the_core(fuzz, pcr_core, esp32_pcr_build, tmp_path):
    outcome = fuzz(pcr_core, esp32_pcr_build.plan.image.content, tmp_path)
    assert outcome.passed, outcome.log


def test_no_requests_break_the_core_with_a_network(network_core, esp32_build, tmp_path):
    outcome = fuzz_protocol(network_core, esp32_build.plan.image.content, tmp_path, runs=400)
    assert outcome.passed, outcome.log


@pytest.mark.parametrize(
    ("fuzz", "name", "right", "wrong"),
    [
        (fuzz_frames, "frames.c", "count == sizeof", "count > sizeof"),
        (fuzz_image, "image.c", " || image->length > room", ""),
        (fuzz_protocol, "store.c", " && offset < room()", ""),
    ],
    ids=["frames", "image", "store"],
)
def test_a_planted_fault_is_found(fuzz, name, right, wrong, pcr_core, esp32_pcr_build, tmp_path):
    faulty = pcr_core.with_fault(name, right, wrong, tmp_path)
    outcome = fuzz(faulty, esp32_pcr_build.plan.image.content, tmp_path)
    assert not outcome.passed
    assert list(tmp_path.glob("crash-*")), outcome.log


def test_no_reply_breaks_the_gateways_parser(pcr_core, tmp_path):
    reply = b'{"notice":"model better","unit":"mg/dL","quality":0,"value_tenths":1002,'
    reply += b'"heart_rate_tenths":701,"has_update":true}'
    seeds = [reply, reply.replace(b"model", b"m" * 82), reply.replace(b"1002", b"9" * 12)]
    outcome = pcr_core.fuzz(HERE / "answer_target.c", seeds, 20_000, tmp_path, 300)
    assert outcome.passed, outcome.log


def test_no_requests_break_the_core_with_an_oximeter(tmp_path):
    built = build(load_model(HERE.parent / "formats/v1/forest"), tmp_path / "b", "esp32")
    pulse = simulated_samples(built.plan.model, Pulse(duration_s=10)).astype("<i4").tobytes()
    wild = bytes(byte if at % 4 < 3 else 255 * (at % 24 < 12) for at, byte in enumerate(pulse))
    seeds = [
        event(Command.SAMPLES, 0, data=values[:4000])
        + event(Command.SAMPLES, 500, data=values[4000:])
        + 3 * event(Command.STEP, 0, 0)
        for values in (pulse, wild)
    ]
    core = compile_core(built.project, tmp_path)
    outcome = core.fuzz(HERE / "protocol_target.c", seeds, 300, tmp_path, 16384)
    assert outcome.passed, outcome.log
