"""What all board files share."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field

from tinyglu.base.errors import InputError

Baud = Literal[9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class SensorBase(Part):
    driver: ClassVar[str] = "adc"
    """Its file among a port's `sensors`."""
    channels: ClassVar[int] = 1
    bits: ClassVar[int] = 23
    kind: str

    def check_rate(self, rate_hz: int) -> None:
        """Raise InputError if it cannot sample at this rate."""


class Max30102Base(SensorBase):
    driver, channels, bits = "i2c", 2, 18
    kind: Literal["max30102"]
    led_ma: Annotated[float, Field(ge=0.2, le=51)] = 7

    @property
    def led_steps(self) -> int:
        return round(self.led_ma / 0.2)

    def check_rate(self, rate_hz: int) -> None:
        if rate_hz not in (25, 50, 100):
            raise InputError(
                f"A MAX30102 samples at 25, 50 or 100 Hz, not at the model's {rate_hz}."
            )


class BoardBase(Part):
    binary: ClassVar[str]
    """What `build` links, and the emulator runs."""
    name: Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]{0,39}$")]
    """Goes into C, file names and platformio.ini, so it is held to plain characters."""
    description: Annotated[str, Field(max_length=200)] = "A tinyglu board"


def require_distinct(pins: Iterable[object]) -> None:
    if twice := [str(pin) for pin, count in Counter(pins).items() if count > 1]:
        raise ValueError(f"pin {', '.join(twice)} has two uses")
