"""Finds the serial port that a device is on, and what is on it."""

from collections.abc import Iterator
from contextlib import contextmanager

from serial.tools import list_ports

from tinyglu.base.errors import DeviceError, InputError
from tinyglu.device.client import Client, Identity
from tinyglu.device.link import Link, SilentError, open_port
from tinyglu.device.protocol import BAUD
from tinyglu.device.sensor import Firmware
from tinyglu.device.sketch import Sketch
from tinyglu.device.source import Source

_HELLO_S = 2.5


def usb_ports() -> dict[str, str]:
    """Each USB serial port, with its description."""
    return {port.device: port.description for port in sorted(list_ports.comports()) if port.vid}


def identify(url: str, baud: int = BAUD, patience_s: float = _HELLO_S) -> Identity:
    with open_port(url, baud) as port:
        return Client(Link(port), patience_s).identity


def answering_ports(baud: int = BAUD) -> list[str]:
    answering = []
    for name in usb_ports():
        try:
            identify(name, baud)
        except DeviceError:
            continue
        answering.append(name)
    return answering


def only_port(baud: int = BAUD) -> str:
    """The one USB serial port, or of several the one that answers the handshake."""
    ports = list(usb_ports())
    if not ports:
        raise InputError("No USB serial port was found. Plug the board in, or name one with --on.")
    if len(ports) > 1 and len(answering := answering_ports(baud)) == 1:
        return answering[0]
    if len(ports) > 1:
        raise InputError(f"There are several serial ports ({', '.join(ports)}); choose with --on.")
    return ports[0]


@contextmanager
def open_source(
    url: str, baud: int = BAUD, rate_hz: float | None = None, column: str | None = None
) -> Iterator[Source]:
    """Whatever does not answer the handshake is taken for a sketch."""
    with open_port(url, baud) as port:
        try:
            source: Source = Firmware(Client(Link(port), _HELLO_S))
        except SilentError:
            source = Sketch(port, rate_hz, column)
        yield source
