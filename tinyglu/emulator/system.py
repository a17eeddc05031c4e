"""The Cortex-M7's own registers, the watchdog, and the few that tell the silicon revision."""

from collections.abc import Callable
from typing import ClassVar

from tinyglu.emulator.peripheral import Peripheral, bits, require

_LINE_BYTES = 32
_CACHE_LINES = 512


class ResetError(Exception):
    """The firmware or the watchdog resets the chip."""

    def __init__(self, by_watchdog: bool = False) -> None:
        self.by_watchdog = by_watchdog


class SystemControl(Peripheral):
    """SysTick, the system control block, the MPU and cache maintenance, from 0xE000E000."""

    registers: ClassVar = {
        "SYST_CSR": (0x010, 0),
        "SYST_RVR": (0x014, 0),
        "SYST_CVR": (0x018, 0),
        "VTOR": (0xD08, 0x08000000),
        "AIRCR": (0xD0C, 0xFA050000),
        "CCR": (0xD14, 0x00040200),
        "CFSR": (0xD28, 0),
        "CPACR": (0xD88, 0),
        "MPU_CTRL": (0xD94, 0),
        "MPU_RNR": (0xD98, 0),
        "MPU_RBAR": (0xD9C, 0),
        "MPU_RASR": (0xDA0, 0),
        "DEMCR": (0xDFC, 0),
        "ICIALLU": (0xF50, 0),
        "DCIMVAC": (0xF5C, 0),
        "DCISW": (0xF60, 0),
    }

    def __init__(self, changed: Callable[[], None]) -> None:
        super().__init__("the system control space")
        self._changed = changed
        self._regions: dict[int, tuple[int, int]] = {}
        self._cleared_ways: set[int] = set()
        self.forgotten_lines: set[int] = set()

    @property
    def caches_data(self) -> bool:
        return bool(bits(self.values["CCR"], 16))

    def write_SYST_RVR(self, value: int) -> None:
        require(
            value < 2**24,
            f"SysTick's reload value {value:,} does not fit its 24 bits, so the chip would tick at "
            "the wrong rate; build the project again",
        )
        self.values["SYST_RVR"] = value

    def write_AIRCR(self, value: int) -> None:
        require(value == 0x05FA0004, f"SCB_AIRCR was set to {value:#x}")
        raise ResetError

    def write_CCR(self, value: int) -> None:
        fresh = self.caches_data or len(self._cleared_ways) == _CACHE_LINES
        require(
            fresh or not bits(value, 16), "the data cache was enabled before it was invalidated"
        )
        self.values["CCR"] = value

    def write_DCISW(self, value: int) -> None:
        self._cleared_ways.add(value & 0xC0000FE0)

    def write_DCIMVAC(self, value: int) -> None:
        self.forgotten_lines.add(value // _LINE_BYTES)

    def has_forgotten(self, address: int, count: int) -> bool:
        lines = range(address // _LINE_BYTES, (address + count) // _LINE_BYTES)
        return not self.caches_data or self.forgotten_lines.issuperset(lines)

    def write_MPU_RASR(self, value: int) -> None:
        base = self.values["MPU_RBAR"] & ~0x1F
        require(
            not value & 1 or base % (2 << bits(value, 1, 5)) == 0, "an MPU region is misaligned"
        )
        self._regions[self.values["MPU_RNR"]] = base, value
        self._changed()

    def allows_reading(self, address: int) -> bool:
        if not self.values["MPU_CTRL"] & 1:
            return True
        for _, (base, attributes) in sorted(self._regions.items(), reverse=True):
            size = 2 << bits(attributes, 1, 5)
            inside = attributes & 1 and base <= address < base + size
            if inside and not bits(attributes, 8 + (address - base) * 8 // size):
                return bits(attributes, 24, 3) != 0
        return bool(bits(self.values["MPU_CTRL"], 2))


class Dwt(Peripheral):
    registers: ClassVar = {"CTRL": (0x000, 0x40000000), "CYCCNT": (0x004, 0), "LAR": (0xFB0, 0)}

    def __init__(self, system: SystemControl, mark: Callable[[], int]) -> None:
        super().__init__("DWT")
        self._system, self._mark = system, mark

    def read_CYCCNT(self) -> int:
        running = self.values["CTRL"] & 1 and bits(self._system.values["DEMCR"], 24)
        require(
            running and self.values["LAR"] == 0xC5ACCE55, "DWT_CYCCNT was read while it is stopped"
        )
        return self._mark() % 2**32


class Watchdog(Peripheral):
    registers: ClassVar = {"KR": (0x0, 0), "PR": (0x4, 0), "RLR": (0x8, 0xFFF), "SR": (0xC, 0)}

    def __init__(self) -> None:
        super().__init__("IWDG1")
        self._is_running = False
        self._hungry_s = 0.0

    def write_KR(self, value: int) -> None:
        self.values["KR"] = value
        self._is_running |= value == 0xCCCC
        if value == 0xAAAA:
            self._hungry_s = 0.0

    def write(self, offset: int, size: int, value: int) -> None:
        require(offset == 0 or self.values["KR"] == 0x5555, "IWDG1 was set while it is locked")
        super().write(offset, size, value)

    def pass_time(self, seconds: float) -> None:
        self._hungry_s += seconds
        if (
            self._is_running
            and self._hungry_s > (4 << self.values["PR"]) * self.values["RLR"] / 32e3
        ):
            raise ResetError(by_watchdog=True)


class Identity(Peripheral):
    registers: ClassVar = {"IDCODE": (0x0, 0)}

    def __init__(self, revision: str) -> None:
        super().__init__("DBGMCU")
        self.values["IDCODE"] = {"Y": 0x1003, "X": 0x2001, "V": 0x2003}[revision] << 16 | 0x450


class AxiMatrix(Peripheral):
    registers: ClassVar = {"TARG7_FN_MOD_ISS_BM": (0x108, 0)}
