"""A MAX30102's registers and FIFO, as its I2C master sees them."""

from collections import deque
from collections.abc import Iterator

from tinyglu.emulator.adc import SIGNAL_BITS
from tinyglu.emulator.peripheral import bits, require

_WRITTEN, _LOST, _READ, _DATA, _FIFO_CONFIG, _MODE, _SPO2_CONFIG = range(4, 11)
_RED_CURRENT, _INFRARED_CURRENT, _PART_ID = 0x0C, 0x0D, 0xFF
_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_DEPTH, _BITS = 32, 18


class Max30102:
    address = 0x57

    def __init__(self, signal: Iterator[tuple[int, ...]]) -> None:
        self.is_connected = True
        self.owed_clocks = 0
        """It holds SDA low for so many more, as after its master's reset in mid-read."""
        self._signal = signal
        self._pointer = 0
        self.power_on()

    def power_on(self) -> None:
        self._registers = bytearray(256)
        self._registers[_PART_ID] = 0x15
        self._fifo: deque[int] = deque()
        self._owed = 0.0

    def pass_time(self, seconds: float) -> None:
        registers = self._registers
        self._owed += seconds * (registers[_MODE] == 0x03) * self._rate_hz
        while self._owed > 1 - 1e-6:
            self._owed -= 1
            seen = next(self._signal)
            if len(self._fifo) == 6 * _DEPTH:
                registers[_LOST] = min(31, registers[_LOST] + 1)
                continue
            for light, current in ((seen[:2][-1], _RED_CURRENT), (seen[0], _INFRARED_CURRENT)):
                level = min(max(light, 0), 2**SIGNAL_BITS - 1) * bool(registers[current])
                # The top six bits are not defined.
                self._fifo += (level >> (SIGNAL_BITS - _BITS) | 0xA80000).to_bytes(3, "big")
            registers[_WRITTEN] = (registers[_WRITTEN] + 1) % _DEPTH
        if registers[_MODE] & 0x40:
            self.power_on()

    def write(self, data: bytes) -> None:
        require(
            len(data) == 1 or not self._registers[_MODE] & 0x40, "the MAX30102 is still resetting"
        )
        self._pointer = data[0]
        for value in data[1:]:
            require(
                self._pointer <= _INFRARED_CURRENT,
                f"the MAX30102 has no register {self._pointer:#x} to write",
            )
            self._registers[self._pointer] = value
            self._pointer += 1

    def read(self) -> int:
        """The pointer moves on from every register but the FIFO's."""
        registers = self._registers
        if self._pointer != _DATA:
            self._pointer += 1
            return registers[self._pointer - 1]
        require(self._fifo, "the MAX30102's FIFO was read while it is empty")
        if len(self._fifo) % 6 == 1:
            registers[_READ], registers[_LOST] = (registers[_READ] + 1) % _DEPTH, 0
        return self._fifo.popleft()

    @property
    def _rate_hz(self) -> float:
        config, mode = self._registers[_SPO2_CONFIG], self._registers[_MODE]
        rate_hz = _RATES_HZ[bits(config, 2, 3)]
        is_sound = mode != 0x03 or (bits(config, 0, 2) == 3 and rate_hz <= 400)
        require(is_sound, "the MAX30102 gives 18 bits of two LEDs only at 411 us and up to 400 Hz")
        return rate_hz / (1 << min(5, bits(self._registers[_FIFO_CONFIG], 5, 3)))
