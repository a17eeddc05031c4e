"""A sketch that prints numbers, on a loopback socket."""

import itertools
import socket
import threading
import time
from contextlib import contextmanager, suppress

from tests.support.firmware import pulse_samples


@contextmanager
def sketch(line=lambda number, value: f"{value}", lines_per_s=100, lines=None):
    """Yields its URL. After `lines` it hangs up."""
    values = itertools.cycle((pulse_samples(duration_s=30) >> 13).tolist())

    def run():
        with suppress(OSError), listener.accept()[0] as connection:
            started_s = time.monotonic()
            for number, value in itertools.islice(enumerate(values), lines):
                time.sleep(max(0, started_s + number / lines_per_s - time.monotonic()))
                connection.sendall(f"{line(number, value)}\r\n".encode())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=run, daemon=True).start()
        yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
