"""Reads with a limit and a version, and says what is wrong with what it read."""

import codecs
import json
import tomllib
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tinyglu.base.errors import InputError

if TYPE_CHECKING:
    from pydantic import ValidationError

_MAX_JSON_BYTES = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_limited(path: Path, limit_bytes: int) -> bytes:
    check_size(path, limit_bytes)
    return path.read_bytes()


def check_size(path: Path, limit_bytes: int) -> None:
    if not path.is_file():
        raise InputError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    if (size := path.stat().st_size) > limit_bytes:
        raise InputError(
            f"{path} has {size:,} bytes; the limit for such a file is {limit_bytes:,}."
        )


def check_archive(path: Path, limit_bytes: int) -> None:
    """Refuse a zip file that would unpack to more than `limit_bytes`."""
    check_size(path, limit_bytes)
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile as error:
        raise InputError(f"{path} is damaged, or not a zip archive.") from error
    if size > limit_bytes:
        raise InputError(f"{path} unpacks to {size:,} bytes; the limit is {limit_bytes:,}.")


def read_versioned(path: Path, kind: str, newest: int) -> dict[str, Any]:
    """A JSON object whose `format` is `kind`, of a `version` that this release knows."""
    try:
        content = json.loads(read_limited(path, _MAX_JSON_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from error
    if not isinstance(content, dict) or content.get("format") != kind:
        raise InputError(f"{path} is not a {kind} file.")
    version = content.get("version")
    if not isinstance(version, int) or not 1 <= version <= newest:
        raise InputError(
            f"{path} has format version {version!r}, and this tinyglu reads up to {newest}; "
            "upgrade tinyglu."
        )
    return content


def decode_text(raw: bytes) -> str:
    """Text in whichever encoding an editor or a spreadsheet saved it."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace").lstrip("\ufeff")
    head = raw[:400]
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first::2].count(0) > len(head) / 3 > 10 * head[1 - first :: 2].count(0):
            return raw.decode(encoding, "replace")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess can only misspell a name.
        return raw.decode("cp1252", "replace")


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode_text(read_limited(path, 2**20)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from error


def describe_invalid(error: "ValidationError") -> str:
    return describe_findings(error.errors())


def describe_findings(items: Sequence[Mapping[str, Any]]) -> str:
    """Pydantic's findings, each with the key that it is about."""
    findings = [
        f"{'.'.join(map(str, item['loc']))}: {item['msg'].removeprefix('Value error, ')}".lstrip(
            ": "
        )
        for item in items[:5]
    ]
    return "; ".join(findings) + "." * (not findings[-1].endswith("?"))
