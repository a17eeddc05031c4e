"""Commands that run until Ctrl-C or a request to terminate."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_STOPS = (signal.SIGINT, signal.SIGTERM)


def _stop(*_: object) -> None:
    """A second signal must not cut the clean-up short, while an emulator's thread still runs."""
    for number in _STOPS:
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


@contextmanager
def until_stopped() -> Iterator[None]:
    before = [signal.signal(number, _stop) for number in _STOPS]
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in zip(_STOPS, before, strict=True):
            signal.signal(number, handler)
