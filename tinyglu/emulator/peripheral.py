"""What every peripheral model shares: named registers, and a fault for all else."""

from typing import ClassVar

from tinyglu.base.errors import DeviceError


class FaultError(DeviceError):
    """The firmware did something that the real chip would not forgive."""

    def __init__(self, problem: str) -> None:
        super().__init__(f"Emulator fault: {problem}.")


def require(condition: object, problem: str) -> None:
    if not condition:
        raise FaultError(problem)


def bits(value: int, position: int, width: int = 1) -> int:
    return value >> position & ((1 << width) - 1)


class Peripheral:
    """A register is plain storage unless a method `read_NAME` or `write_NAME` says otherwise."""

    registers: ClassVar[dict[str, tuple[int, int]]]
    """Each register's offset and its value after reset."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.values = {register: reset for register, (_, reset) in self.registers.items()}
        self._handlers = {
            offset: (
                register,
                getattr(self, f"read_{register}", None),
                getattr(self, f"write_{register}", None),
            )
            for register, (offset, _) in self.registers.items()
        }

    def is_clocked(self) -> bool:
        return True

    def read(self, offset: int, size: int) -> int:
        register, reader, _ = self._handlers.get(offset) or self._unknown(offset)
        if not self.is_clocked():
            raise FaultError(f"{self.name}_{register} was read while its clock is off")
        value: int = reader() if reader else self.values[register]
        return value

    def write(self, offset: int, size: int, value: int) -> None:
        register, _, writer = self._handlers.get(offset) or self._unknown(offset)
        if not self.is_clocked():
            raise FaultError(f"{self.name}_{register} was written while its clock is off")
        if writer:
            writer(value)
        else:
            self.values[register] = value

    def _unknown(self, offset: int) -> tuple[str, None, None]:
        raise FaultError(f"unknown register at offset {offset:#x} of {self.name}")
