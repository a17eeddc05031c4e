"""Frames on the serial line. The twin of firmware/core/link/frames.c."""

import zlib

from cobs import cobs

MAX_FRAME_BYTES = 4200


def encode(body: bytes) -> bytes:
    coded: bytes = cobs.encode(body + zlib.crc32(body).to_bytes(4, "little"))
    return b"\0" + coded + b"\0"


class Decoder:
    """Picks the sound frames out of a stream that may also hold text and damage."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, partial = (self._partial + data).split(b"\0")
        self._partial = partial[-MAX_FRAME_BYTES:]
        bodies = []
        for frame in filter(None, frames):
            try:
                plain: bytes = cobs.decode(frame)
            except cobs.DecodeError:
                plain = b""
            if len(plain) > 4 and zlib.crc32(plain[:-4]).to_bytes(4, "little") == plain[-4:]:
                bodies.append(plain[:-4])
        return bodies
