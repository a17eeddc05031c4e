"""The one serial port that the page captures from, and the recordings that wait to be kept."""

import secrets
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from serial.tools import list_ports

from tinyglu.base.errors import DeviceError, InputError, readvised
from tinyglu.datasets.blinding import SHOWN
from tinyglu.datasets.collection import ConflictError, UnknownError
from tinyglu.datasets.times import now
from tinyglu.device.client import Client
from tinyglu.device.ports import open_source
from tinyglu.device.sensor import Firmware
from tinyglu.device.source import Source, Take
from tinyglu.dsp.settings import SignalSettings
from tinyglu.web import schemas
from tinyglu.web.preview import preview

_POLL_S, _PREVIEW_S = 0.02, 0.08
_MAX_DRAFTS = 20
_ON_THE_PAGE = {"rate": "under Sketch options", "column": "under Sketch options"}


@dataclass(frozen=True)
class Draft:
    take: Take
    time: str


class Station:
    def __init__(
        self, signal: SignalSettings, named_ports: Mapping[str, str], is_blind: bool
    ) -> None:
        self.drafts: dict[str, Draft] = {}
        self._signal, self._named_ports = signal, named_ports
        self._is_blind = is_blind
        self._lock, self._open = threading.RLock(), ExitStack()
        self._source: Source | None = None
        self._port: str | None = None
        self._trouble: str | None = None
        self._previewed: tuple[float, schemas.Preview | None, str | None] = (0, None, None)

    def ports(self) -> dict[str, str]:
        found = sorted(list_ports.comports(), key=lambda port: (not port.vid, port.device))
        return {**self._named_ports, **{port.device: port.description for port in found}}

    def connect(self, how: schemas.Connect) -> None:
        # pyserial's URLs can reach other hosts and write files, so the page may not make one up.
        if how.port not in self.ports():
            raise InputError(
                "That is not one of this machine's serial ports. Start the server with --on to offer it."
            )
        with self._lock:
            self.disconnect()
            opened = open_source(how.port, how.baud, how.rate_hz, how.column or None)
            self._source, self._port = self._open.enter_context(opened), how.port
            self._source.is_blind = self._is_blind
            threading.Thread(target=self._follow, args=(self._source,), daemon=True).start()

    def disconnect(self, trouble: str | None = None) -> None:
        with self._lock:
            if self._source:
                self._add(self._source.end("the device was disconnected"))
            self._source, self._port, self._trouble = None, None, trouble
            self._open.close()

    def start(self, duration_s: float) -> None:
        with self._connected() as source:
            if source.recorded_s is not None:
                raise ConflictError("A recording is already under way.")
            if len(self.drafts) >= _MAX_DRAFTS:
                raise ConflictError("Keep or discard the waiting recordings first.")
            shown, trouble = self._preview(source)
            if trouble and not shown:
                raise ConflictError(readvised(trouble, _ON_THE_PAGE))
            source.start(duration_s)

    def stop(self) -> None:
        with self._connected() as source:
            self._add(source.stop())

    @contextmanager
    def client(self) -> Iterator[Client]:
        """The firmware, to oneself."""
        with self._connected() as source:
            if not isinstance(source, Firmware) or source.recorded_s is not None:
                raise ConflictError("This needs tinyglu's firmware, while it is not recording.")
            yield source.client

    def draft(self, name: str) -> Draft:
        if (draft := self.drafts.get(name)) is None:
            raise UnknownError("That recording has already been kept or discarded.")
        return draft

    def live(self, revision: int) -> schemas.Live:
        source = self._source
        shown, trouble = self._preview(source) if source else (None, self._trouble)
        return schemas.Live(
            port=self._port,
            device=source.description if source else None,
            trouble=trouble and readvised(trouble, _ON_THE_PAGE),
            recorded_s=source.recorded_s if source else None,
            duration_s=source.duration_s if source else None,
            drafts=[
                schemas.Draft(
                    id=key,
                    duration_s=d.take.recording.duration_s,
                    trouble=d.take.trouble,
                    unblinded=SHOWN if d.take.was_shown else None,
                )
                for key, d in list(self.drafts.items())
            ],
            preview=shown,
            revision=revision,
        )

    def _preview(self, source: Source) -> tuple[schemas.Preview | None, str | None]:
        """Made once for all the pages that are open."""
        if time.monotonic() - self._previewed[0] > _PREVIEW_S:
            try:
                recent = source.recent()
                shown, trouble = preview(self._signal, recent) if recent else None, source.trouble
            except InputError as error:
                shown, trouble = None, str(error)
            self._previewed = (time.monotonic(), shown, trouble)
        return self._previewed[1:]

    @contextmanager
    def _connected(self) -> Iterator[Source]:
        with self._lock:
            if self._source is None:
                raise ConflictError("Connect to a device first.")
            yield self._source

    def _follow(self, source: Source) -> None:
        while self._source is source:
            with self._lock:
                try:
                    self._add(source.poll() if self._source is source else None)
                except DeviceError as error:
                    self.disconnect(f"The device is gone. {error}")
            time.sleep(_POLL_S)

    def _add(self, take: Take | None) -> None:
        if take and len(self.drafts) < 2 * _MAX_DRAFTS:
            self.drafts[f"r{secrets.token_hex(8)}"] = Draft(take, now())
        elif take and self._source:
            self._source.trouble = "A recording was dropped: keep or discard those that wait."
