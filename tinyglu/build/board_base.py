"""What all board files share."""

from collections import Counter
from collections.abc import Iterable
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field

Baud = Literal[9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class BoardBase(Part):
    binary: ClassVar[str]
    """What `build` links, and the emulator runs."""
    name: Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9_-]{0,39}$")]
    """Goes into C, file names and platformio.ini, so it is held to plain characters."""
    description: Annotated[str, Field(max_length=200)] = "A tinyglu board"


def require_distinct(pins: Iterable[object]) -> None:
    if twice := [str(pin) for pin, count in Counter(pins).items() if count > 1]:
        raise ValueError(f"pin {', '.join(twice)} has two uses")
