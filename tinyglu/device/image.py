"""The flash image: a header and the weights. The twin of firmware/core/storage/image.c."""

import struct
import zlib
from dataclasses import dataclass

from tinyglu.base.errors import InputError
from tinyglu.model.model import Model

MAGIC, VERSION = b"TGLU", 1
_OUTER = struct.Struct("<4sIII")
_INNER = struct.Struct("<16sii88s")
HEADER_BYTES = _OUTER.size + _INNER.size


@dataclass(frozen=True)
class Image:
    content: bytes
    crc: int
    model_hash: bytes

    @property
    def weights(self) -> bytes:
        return self.content[HEADER_BYTES:]


def make_image(model: Model, model_hash: bytes, weights: bytes) -> Image:
    calibration = model.calibration
    header = _INNER.pack(
        model_hash, calibration.gain_q16, calibration.offset_q16, model.notice.encode()
    )
    crc = zlib.crc32(header + weights)
    outer = _OUTER.pack(MAGIC, VERSION, HEADER_BYTES + len(weights), crc)
    return Image(outer + header + weights, crc, model_hash)


def read_image(content: bytes, source: str) -> Image:
    if len(content) < HEADER_BYTES or not content.startswith(MAGIC):
        raise InputError(f"{source} is not a tinyglu flash image.")
    _, version, length, crc = _OUTER.unpack_from(content)
    if version > VERSION:
        raise InputError(
            f"{source} has image version {version}, newer than {VERSION}; upgrade tinyglu."
        )
    if length != len(content) or zlib.crc32(content[_OUTER.size :]) != crc:
        raise InputError(f"{source} holds weights that fail their CRC; build again.")
    return Image(content, crc, _INNER.unpack_from(content, _OUTER.size)[0])
