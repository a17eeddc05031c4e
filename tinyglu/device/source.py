"""A live signal from a serial port, and the recordings that are taken from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from tinyglu.recordings.recording import Recording

MIN_DURATION_S, MAX_DURATION_S = 5, 600
SHOWN_S = 10
RECORDING_PATIENCE_S = 4


@dataclass(frozen=True)
class Take:
    """A recording that has ended."""

    recording: Recording
    trouble: str | None = None
    """Why it ended early, or is in doubt."""
    was_shown: bool = False
    """The source is blind, but the device may have shown its own estimate."""


class Source(ABC):
    """Call `poll` often. A DeviceError from any call means that the device is gone."""

    description: str
    duration_s: float = 20
    """Of the recording in hand, and of one that a sketch starts."""
    trouble: str | None = None
    is_blind: bool = False
    """Set it to have the device keep its own estimates to itself."""

    @abstractmethod
    def poll(self) -> Take | None: ...

    @abstractmethod
    def start(self, duration_s: float) -> None: ...

    @abstractmethod
    def end(self, trouble: str | None = None) -> Take | None:
        """What there is of the recording in hand. This needs nothing of the device."""

    def stop(self) -> Take | None:
        return self.end()

    @property
    @abstractmethod
    def recorded_s(self) -> float | None:
        """None unless it is recording."""

    @abstractmethod
    def recent(self) -> Recording | None:
        """The last seconds. InputError says why they cannot be read."""
