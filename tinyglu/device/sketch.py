"""The live signal of any sketch that prints numbers."""

import re
import time
from collections import deque

import serial

from tinyglu.base.errors import DeviceError, InputError
from tinyglu.device.link import read_available
from tinyglu.device.source import MAX_DURATION_S, RECORDING_PATIENCE_S, SHOWN_S, Source, Take
from tinyglu.recordings.channels import channels_wanted
from tinyglu.recordings.formats.text_table import parse_text_table
from tinyglu.recordings.reader import recording_from
from tinyglu.recordings.recording import Recording

_MAX_LINE_BYTES, _MAX_LINES = 200, 2000 * MAX_DURATION_S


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
        if self._taken is not None and now_s - self._heard_s > RECORDING_PATIENCE_S:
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
        lines = [line for line in list(self._shown) if now_s - line[0] < SHOWN_S]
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
        channels = min(3, channels_wanted(table, self._column))
        return recording_from(table, "the sketch's output", rate_hz, self._column, channels)
