"""A bad line and resets end in the right result or a clear error."""

from collections import deque
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.firmware import client_of, pulse_samples
from tinyglu.base.errors import DeviceError, InputError
from tinyglu.device import frames, ports
from tinyglu.device.protocol import Command, RefusedError
from tinyglu.emulator.system import ResetError
from tinyglu.model.reading import take_reading
from tinyglu.targets.machine import machine_for

SAMPLES = pulse_samples()


@given(st.binary(min_size=1, max_size=600), st.binary(max_size=40), st.integers(0, 700))
def test_a_frame_is_found_after_any_junk_and_across_reads(body, junk, cut):
    stream, decoder = junk + frames.encode(body), frames.Decoder()
    assert (decoder.feed(stream[:cut]) + decoder.feed(stream[cut:]))[-1] == body


def mangle(data, rng, share):
    if not data or rng.random() > share:
        return data
    at = rng.integers(len(data))
    replacement = [b"", data[at : at + 1] * 2, bytes([data[at] ^ 1 << rng.integers(8)])][
        rng.integers(3)
    ]
    return data[:at] + replacement + data[at + 1 :]


@contextmanager
def hasty_client(machine):
    with client_of(machine) as client:
        client.link.retry_s, client.link.port.baudrate = 0.03, 10**7
        yield client


@pytest.mark.parametrize("seed", range(3))
def test_dropped_doubled_and_corrupted_bytes_give_the_right_result(seed, small_build):
    rng, expected = np.random.default_rng(seed), take_reading(small_build.plan.model, SAMPLES)
    with hasty_client(machine_for(small_build.project)) as client:
        port = client.link.port
        write, read = port.write, port.read
        port.write = lambda data: write(mangle(data, rng, 0.3))
        port.read = lambda size: mangle(read(size), rng, 0.15)
        reading = client.take_reading(SAMPLES)
    assert reading.result == expected.result
    np.testing.assert_array_equal(reading.estimates_tenths, expected.estimates_tenths)
    assert client.link.retries > 3


def test_a_request_that_arrives_twice_acts_once(small_build):
    with client_of(machine_for(small_build.project)) as client:
        write = client.link.port.write
        client.link.port.write = lambda data: write(data * 2)
        assert (
            client.take_reading(SAMPLES).result
            == take_reading(small_build.plan.model, SAMPLES).result
        )


def reset_after_bytes(machine, counts):
    """Resets the chip as it takes each of these many further bytes from its USART."""
    counts = iter(counts)

    def arm():
        left = [next(counts, -1)]

        class Line(deque):
            def popleft(self):
                left[0] -= 1
                if left[0] == 0:
                    raise ResetError
                return super().popleft()

        machine.usart.received = Line()

    machine.on_boot = lambda cpu: arm()


@pytest.mark.parametrize("count", [20, 700, 4200, 4900, 4950, 5100])
def test_a_reset_in_mid_command_gives_the_right_result(count, small_build):
    machine = machine_for(small_build.project)
    reset_after_bytes(machine, [count])
    first_cpu = machine.cpu
    with hasty_client(machine) as client:
        assert (
            client.take_reading(SAMPLES).result
            == take_reading(small_build.plan.model, SAMPLES).result
        )
    assert machine.cpu is not first_cpu


def test_a_device_that_keeps_resetting_is_a_clear_error(small_build):
    machine = machine_for(small_build.project)
    reset_after_bytes(machine, [3000] * 99)
    with hasty_client(machine) as client, pytest.raises(DeviceError, match="keeps resetting"):
        client.take_reading(SAMPLES)


def test_a_silent_port_is_a_clear_error_and_no_hang():
    # This port echoes, so our own request comes back; it must not pass for a reply.
    with pytest.raises(DeviceError, match="does not answer"):
        ports.identify("loop://", patience_s=0.2)


def test_another_protocol_version_is_refused(small_build):
    with (
        client_of(machine_for(small_build.project)) as client,
        pytest.raises(RefusedError, match="version"),
    ):
        client.link.request(Command.HELLO, 2)


def test_the_port_is_found_when_there_is_one_or_one_answers(monkeypatch):
    for attached, answering, expected in (
        ("a", "", "a"),
        ("ab", "b", "b"),
        ("ab", "", "several"),
        ("", "", "No USB"),
    ):
        monkeypatch.setattr(ports, "usb_ports", lambda attached=attached: dict.fromkeys(attached))
        monkeypatch.setattr(
            ports, "answering_ports", lambda baud, answering=answering: list(answering)
        )
        if len(expected) == 1:
            assert ports.only_port() == expected
        else:
            with pytest.raises(InputError, match=expected):
                ports.only_port()
