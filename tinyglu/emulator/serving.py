"""Runs a machine in a thread, with its serial line on a loopback socket."""

import select
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tinyglu.base.errors import DeviceError
from tinyglu.emulator.machine import Machine, StoppedError

_LONGEST_WAIT_S = 0.02


class Line:
    """The far end of the machine's USART, and the passing of its time.

    The machine starts when the first client connects, so that none of its output is missed.
    Time passes only while the firmware is idle, `speed` times as fast as on the wall clock.
    """

    def __init__(self, machine: Machine, speed: float, port: int = 0) -> None:
        self._machine, self._speed = machine, speed
        self._listener = socket.create_server(("127.0.0.1", port))
        self._client: socket.socket | None = None
        self._next_tick = 0.0
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.error: BaseException | None = None
        self.closing = threading.Event()
        machine.on_idle = self.exchange

    def run(self) -> None:
        try:
            while self._client is None and not self.closing.is_set():
                self._listen(_LONGEST_WAIT_S)
            self._machine.run()
        except Exception as error:
            self.error = error
        finally:
            self._listener.close()
            self._hang_up()

    def exchange(self) -> None:
        if self.closing.is_set():
            raise StoppedError
        usart, tick_s = self._machine.usart, self._machine.tick_s
        if usart.sent and self._client:
            with suppress(OSError):  # as on a real line, what nobody reads is lost
                self._client.send(usart.sent)
        usart.sent.clear()
        now = time.monotonic()
        if tick_s is not None and now >= self._next_tick:
            self._next_tick = max(self._next_tick, now - _LONGEST_WAIT_S) + tick_s / self._speed
            self._machine.tick()
            self._listen(0)
        else:
            self._listen(_LONGEST_WAIT_S if tick_s is None else self._next_tick - now)

    def _listen(self, wait_s: float) -> None:
        if not select.select([self._client or self._listener], [], [], wait_s)[0]:
            return
        if self._client is None:
            self._client = self._listener.accept()[0]
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        data = b""
        with suppress(OSError):
            data = self._client.recv(65536)
        self._machine.usart.received += data
        if not data:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


@contextmanager
def serve(machine: Machine, speed: float = 1.0, port: int = 0) -> Iterator[str]:
    """Yields a pyserial URL. A fault in the machine is raised here, in place of what it caused."""
    line = Line(machine, speed, port)
    thread = threading.Thread(target=line.run, name="emulator", daemon=True)
    thread.start()
    try:
        yield line.url
    except (DeviceError, OSError):
        if line.error is None:
            raise
    finally:
        line.closing.set()
        machine.stop()
        thread.join(5)
    if line.error is not None:
        raise line.error
