"""What the emulator needs to know of a board."""

from dataclasses import dataclass
from typing import NamedTuple


class Pin(NamedTuple):
    port: int
    """0 for port A."""
    number: int
    function: int

    def __str__(self) -> str:
        return f"P{chr(ord('A') + self.port)}{self.number}"


class UsartKind(NamedTuple):
    base: int
    clock_register: str
    clock_bit: int


USARTS = {
    "USART1": UsartKind(0x40011000, "APB2ENR", 4),
    "USART2": UsartKind(0x40004400, "APB1LENR", 17),
    "USART3": UsartKind(0x40004800, "APB1LENR", 18),
    "USART6": UsartKind(0x40011400, "APB2ENR", 5),
}


@dataclass(frozen=True)
class Wiring:
    crystal_hz: int
    """0 for one that does not start."""
    bypass: bool
    usart: str
    usart_pins: tuple[Pin, ...]
    flash_pins: tuple[Pin, ...]
    adc_channel: int | None
    revision: str = "V"
