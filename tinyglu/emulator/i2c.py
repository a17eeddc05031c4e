"""An I2C master, with a MAX30102 on its bus."""

from typing import ClassVar

from tinyglu.emulator.clocks import HSI_HZ, Rcc
from tinyglu.emulator.gpio import Gpio
from tinyglu.emulator.max30102 import Max30102
from tinyglu.emulator.peripheral import Peripheral, bits, require
from tinyglu.emulator.wiring import I2CS, Pin

_TXIS, _RXNE, _NACKF, _STOPF, _TC = 1 << 1, 1 << 2, 1 << 4, 1 << 5, 1 << 6


class I2c(Peripheral):
    registers: ClassVar = {
        "CR1": (0x00, 0),
        "CR2": (0x04, 0),
        "TIMINGR": (0x10, 0),
        "ISR": (0x18, 0),
        "RXDR": (0x24, 0),
        "TXDR": (0x28, 0),
    }

    def __init__(
        self, name: str, rcc: Rcc, gpio: Gpio, pins: tuple[Pin, ...], chip: Max30102
    ) -> None:
        super().__init__(name)
        self._rcc, self._gpio, self._pins, self._chip = rcc, gpio, pins, chip
        self._left, self._sent = 0, b""

    def is_clocked(self) -> bool:
        return self._rcc.enabled("APB1LENR", I2CS[self.name].clock_bit)

    def write_CR1(self, value: int) -> None:
        self.values["CR1"] = value
        if not value & 1:
            self.values["ISR"] = self._left = 0

    def write_CR2(self, value: int) -> None:
        self.values["CR2"] = value
        require(
            self.values["CR1"] & 1 and bits(value, 13), f"{self.name} is off, or was given no START"
        )
        require(
            not (self._left or self.values["ISR"] & ~_TC),
            f"{self.name}'s last transfer has not ended",
        )
        self._check_bus()
        scl, pulses = self._pins[0], self._gpio.ports[self._pins[0].port].pulses
        self._chip.owed_clocks = max(0, self._chip.owed_clocks - pulses[scl.number])
        pulses[scl.number] = 0
        if self._chip.owed_clocks:
            return
        if self._chip.is_connected and bits(value, 1, 7) == self._chip.address:
            self._left, self._sent = bits(value, 16, 8), b""
            self.values["ISR"] = _RXNE if bits(value, 10) else _TXIS
        else:
            self.values["ISR"] = _NACKF | _STOPF

    def write_TXDR(self, value: int) -> None:
        require(self.values["ISR"] & _TXIS, f"{self.name}_TXDR was written out of turn")
        self._sent += bytes([value])
        if self._count_byte():
            self._chip.write(self._sent)

    def read_RXDR(self) -> int:
        require(self.values["ISR"] & _RXNE, f"{self.name}_RXDR was read out of turn")
        self._count_byte()
        return self._chip.read()

    def _count_byte(self) -> bool:
        self._left -= 1
        if not self._left:
            self.values["ISR"] = _STOPF if bits(self.values["CR2"], 25) else _TC
        return not self._left

    def _check_bus(self) -> None:
        self._gpio.require_routed(self._pins, self.name)
        for pin in self._pins:
            is_open = bits(self._gpio.ports[pin.port].values["OTYPER"], pin.number)
            require(is_open, f"{pin} is not open-drain for {self.name}")
        on_hsi = bits(self._rcc.values["D2CCIP2R"], 12, 2) == 2
        timing = self.values["TIMINGR"]
        step_s = (bits(timing, 28, 4) + 1) / (HSI_HZ if on_hsi else self._rcc.apb_hz("APB1LENR"))
        low_s, high_s = (step_s * (bits(timing, at, 8) + 1) for at in (0, 8))
        require(
            low_s >= 1.3e-6 and low_s + high_s >= 2.499e-6, f"{self.name} is faster than 400 kHz"
        )
