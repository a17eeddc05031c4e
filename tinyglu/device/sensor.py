"""The live signal of tinyglu's firmware."""

from collections import deque

import numpy as np

from tinyglu.device.client import Client, Live
from tinyglu.device.protocol import Phase, RefusedError, Status, explain
from tinyglu.device.source import RECORDING_PATIENCE_S, SHOWN_S, Source, Take
from tinyglu.recordings.recording import Recording

_PATIENCE_S = 30
"""Between recordings a device may be computing, or waiting for its gateway."""


class Firmware(Source):
    def __init__(self, client: Client) -> None:
        self.client, identity = client, client.identity
        self.description = f"tinyglu firmware on {identity.board}"
        self._shown: deque[list[int]] = deque(maxlen=SHOWN_S * identity.rate_hz)
        self._taken: list[list[int]] | None = None
        self._was_shown = False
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
        patience_s = _PATIENCE_S if self._taken is None else RECORDING_PATIENCE_S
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
        # A meter shows the estimate of such a reading, and of no other.
        self._was_shown = (
            self.is_blind
            and not self._asked_s
            and (live.phase == Phase.FINISHED or not self.client.hide_estimate())
        )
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
        return Take(self._recording(taken), trouble, self._was_shown) if taken else None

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
