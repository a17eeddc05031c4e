"""A checksum inside a page or a picture, which shows that it is still as tinyglu wrote it."""

import hashlib
import zlib

MARK = b"tinyglu-sha256"


def sealed(content: bytes) -> bytes:
    """A PNG, a PDF, or else HTML or SVG, with its checksum where no viewer shows it."""
    place, seal = _seal(content)
    return content[:place] + seal + content[place:]


def is_sealed(content: bytes) -> bool:
    end, seal = _seal(content)
    return sealed(content[: end - len(seal)] + content[end:]) == content


def _seal(content: bytes) -> tuple[int, bytes]:
    digest = hashlib.sha256(content).hexdigest().encode()
    if content.startswith(b"\x89PNG"):
        text = MARK + b"\0" + digest
        chunk = b"tEXt" + text
        # Before the last chunk, IEND, which has 12 bytes.
        return len(content) - 12, len(text).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    if content.startswith(b"%PDF"):
        # After every object, so that no offset changes.
        return content.rfind(b"startxref"), b"%% %s %s\n" % (MARK, digest)
    return len(content), b"<!-- %s %s -->\n" % (MARK, digest)
