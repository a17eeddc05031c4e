"""Live signals from a serial port: tinyglu's firmware, or any sketch that prints numbers."""

import re
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import serial

from tinyglu.data.reader import recording_from
from tinyglu.data.recording import Recording
from tinyglu.data.text_table import parse_text_table
from tinyglu.device.client import Client, Live
from tinyglu.device.link import Link, SilentError, open_port, read_available
from tinyglu.device.protocol import BAUD, Phase, RefusedError, Status, explain
from tinyglu.errors import DeviceError, InputError

MIN_DURATION_S, MAX_DURATION_S = 5, 600
_SHOWN_S = 10
_HELLO_S = 2.5
_RECORDING_PATIENCE_S, _PATIENCE_S = 4, 30
"""Between recordings a device may be computing, or waiting for its gateway."""
_MAX_LINE_BYTES, _MAX_LINES = 200, 2000 * MAX_DURATION_S


@dataclass(frozen=True)
class Take:
    """A recording that has ended."""

    recording: Recording
    trouble: str | None = None
    """Why it ended early, or is in doubt."""


class Source(ABC):
    """Call `poll` often. A DeviceError from any call means that the device is gone."""

    description: str
    duration_s: float = 20
    """Of the recording in hand, and of one that a sketch starts."""
    trouble: str | None = None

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


class Firmware(Source):
    def __init__(self, client: Client) -> None:
        self.client, identity = client, client.identity
        self.description = f"tinyglu firmware on {identity.board}"
        self._shown: deque[list[int]] = deque(maxlen=_SHOWN_S * identity.rate_hz)
        self._taken: list[list[int]] | None = None
        self._catch_up()

    def _catch_up(self) -> None:
        live = self.client.poll(0)
        self._next, self._begun, self._asked_s = live.first_sample, live.begun, 0.0
        self._shown.clear()

    def start(self, duration_s: float) -> None:
        self.client.despite_resets(
            lambda: self.client.measure(round(duration_s * self.client.identity.rate_hz))
        )
        self._asked_s = self.duration_s = duration_s

    def stop(self) -> Take | None:
        self.client.despite_resets(lambda: self.client.measure(0))
        self._asked_s = 0.0
        return self.end()

    def poll(self) -> Take | None:
        patience_s = _PATIENCE_S if self._taken is None else _RECORDING_PATIENCE_S
        try:
            live = self.client.poll(self._next, patience_s)
        except RefusedError as error:
            if error.status != Status.NO_SESSION:
                raise
            self.client.hello()
            self._catch_up()
            return self.end("the device was reset")
        self.trouble = explain(live.sensor) if live.sensor == Status.NO_SENSOR else None
        has_gap, self._next = live.first_sample != self._next, live.first_sample + len(live.samples)
        self._shown.extend(live.samples.tolist())
        ended = self._begin(live) if live.begun != self._begun else None
        return ended or self._follow(live, has_gap)

    def _begin(self, live: Live) -> Take | None:
        """A reading that the host did not ask for was started by the device's button."""
        ended, identity = self.end("the device began another reading"), self.client.identity
        self.duration_s = self._asked_s or identity.reading_samples / identity.rate_hz
        self._begun, self._first, self._taken, self._asked_s = live.begun, live.reading_start, [], 0
        if ended:
            self._next = live.reading_start
        return ended

    def _follow(self, live: Live, has_gap: bool) -> Take | None:
        if self._taken is None:
            return None
        wanted = round(self.duration_s * self.client.identity.rate_hz)
        skipped = self._first + len(self._taken) - live.first_sample
        if skipped < 0 and (has_gap or not self._taken):
            return self.end("this computer fell behind the sensor")
        if live.phase == Phase.FINISHED and live.status in (Status.NO_SENSOR, Status.SAMPLES_LOST):
            return self.end(explain(live.status).rstrip("."))
        self._taken += live.samples[skipped:][: wanted - len(self._taken)].tolist()
        if len(self._taken) == wanted:
            return self.end()
        return self.end("it was cancelled on the device") if live.phase == Phase.IDLE else None

    def end(self, trouble: str | None = None) -> Take | None:
        taken, self._taken = self._taken, None
        self.trouble = self.trouble if taken is None or taken else trouble
        return Take(self._recording(taken), trouble) if taken else None

    @property
    def recorded_s(self) -> float | None:
        if (taken := self._taken) is None:
            return 0.0 if self._asked_s else None
        return len(taken) / self.client.identity.rate_hz

    def recent(self) -> Recording | None:
        return self._recording(shown) if (shown := list(self._shown)) else None

    def _recording(self, samples: list[list[int]]) -> Recording:
        values = np.array(samples, np.float64)
        values = values[:, 0] if values.shape[1] == 1 else values
        return Recording("the device", values, self.client.identity.rate_hz, is_counts=True)


class Sketch(Source):
    """Its lines are stamped as they arrive and read as a logger's file is, so a column of time or
    `red=1, ir=2` works here too. A line `start` or `stop` is its button."""

    description = "a sketch that prints numbers"

    def __init__(self, port: serial.SerialBase, rate_hz: float | None, column: str | None) -> None:
        self._port, self._rate_hz, self._column = port, rate_hz, column
        self._opened_s = time.monotonic()
        self._rest: bytes | None = None
        self._shown: deque[tuple[float, str]] = deque(maxlen=_MAX_LINES // 60)
        self._taken: list[tuple[float, str]] | None = None

    def _now_s(self) -> float:
        return time.monotonic() - self._opened_s

    def start(self, duration_s: float) -> None:
        self._started_s = self._heard_s = self._now_s()
        self.duration_s, self._taken = duration_s, []

    def poll(self) -> Take | None:
        try:
            data = read_available(self._port)
        except (serial.SerialException, OSError) as error:
            raise DeviceError(f"The connection to {self._port.name} broke: {error}.") from error
        *lines, rest = re.split(rb"[\r\n]+", (self._rest or b"") + data)
        if self._rest is None:  # the first line was entered partway
            lines, self._rest = lines[1:], rest if lines else None
        else:
            self._rest = rest[:_MAX_LINE_BYTES]
        ended, now_s = None, self._now_s()
        for line in filter(None, lines):
            ended = self._receive(now_s, line[:_MAX_LINE_BYTES].decode("ascii", "replace")) or ended
        if self._taken is not None and (self.recorded_s or 0) >= self.duration_s:
            return self.end()
        if self._taken is not None and now_s - self._heard_s > _RECORDING_PATIENCE_S:
            return self.end("the sketch stopped printing")
        return ended

    def _receive(self, now_s: float, line: str) -> Take | None:
        word = line.strip("# ").lower()
        if word == "stop":
            return self.end()
        if word == "start" and self._taken is None:
            self.start(self.duration_s)
        elif re.search(r"\d", line) and not line.startswith("#"):
            self._heard_s = now_s
            self._shown.append((now_s, line))
            if self._taken is not None and (self.recorded_s or 0) < self.duration_s:
                self._taken.append((now_s, line))
        return None

    def end(self, trouble: str | None = None) -> Take | None:
        taken, self._taken = self._taken, None
        if taken is None:
            return None
        span_s = taken[-1][0] - taken[0][0] if taken else 0
        problems = []
        # If its clock is unusable, as after a reset, the lines' arrival still gives a rate.
        for rate_hz in (self._rate_hz, self._rate_hz or (len(taken) - 1) / (span_s or 1)):
            try:
                recording = self._recording(taken, rate_hz)
            except InputError as error:
                problems.append(str(error))
            else:
                self.trouble = None
                return Take(recording, trouble or ("its clock jumped" if problems else None))
        self.trouble = problems[0]
        return None

    @property
    def recorded_s(self) -> float | None:
        if (taken := self._taken) is None:
            return None
        if self._rate_hz:
            return len(taken) / self._rate_hz
        return self.duration_s if len(taken) >= _MAX_LINES else self._now_s() - self._started_s

    def recent(self) -> Recording | None:
        now_s = self._now_s()
        lines = [line for line in list(self._shown) if now_s - line[0] < _SHOWN_S]
        if now_s < 3 and not (lines and now_s - lines[0][0] > 1):
            return None
        return self._recording(lines, self._rate_hz)

    def _recording(self, lines: list[tuple[float, str]], rate_hz: float | None) -> Recording:
        log = "".join(
            f"[{at_s // 3600 % 24:02.0f}:{at_s // 60 % 60:02.0f}:{at_s % 60:07.4f}] {line}\n"
            for at_s, line in lines
        )
        table = parse_text_table(log, "the sketch's output")
        if len(lines) < 10 or not table.columns:
            raise InputError(
                "No numbers arrive. Check the baud rate, and that the sketch prints a sample a line."
            )
        channels = min(3, len((self._column or "").split(",")))
        return recording_from(table, "the sketch's output", rate_hz, self._column, channels)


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
