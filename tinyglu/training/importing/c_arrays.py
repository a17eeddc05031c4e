"""Finds a .tflite file in C source, as `xxd -i` and similar tools write it."""

import codecs
import re
import warnings

from tinyglu.base.errors import InputError

_OPEN_STRING = r'"(?:[^"\\\n]|\\.)*+'
_STRING = f'{_OPEN_STRING}"'
_STRING_OR_IGNORED = re.compile(rf"({_STRING})|{_OPEN_STRING}|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_VALUE = re.compile(rf'\{{([^{{}}"=]++)(?!")(\}}?)|((?:{_STRING}\s*+)++)', re.DOTALL)
_NUMBER = re.compile(r"(?:\([a-z\d_ ]+\))?\s*(-?)(0x[\da-f]+|0[0-7]*|[1-9]\d{0,2})u?", re.I)


def is_tflite(content: bytes) -> bool:
    return content[4:8] == b"TFL3"


def tflite_in(text: str, source: str) -> bytes | None:
    """None if no array starts as a .tflite file does."""
    lines = re.sub(r"\r\n?", "\n", text).replace("\\\n", "")
    code = _STRING_OR_IGNORED.sub(lambda found: found[1] or " ", lines)
    networks = []
    for numbers, end, strings in _VALUE.findall(code):
        if strings:
            content = _from_strings(strings)
        else:
            items = numbers.strip().removesuffix(",").split(",")
            content = _from_numbers(items[:8])
            if is_tflite(content) and (
                len(content := _from_numbers(items)) < len(items) or not end
            ):
                raise InputError(
                    f"The array in {source} is cut short, or has something other than a byte "
                    f"after {len(content):,} values. Write it again, or import the .tflite itself."
                )
        if is_tflite(content):
            networks.append(content)
    if len(set(networks)) > 1:
        raise InputError(f"{source} holds {len(networks)} networks; copy one to a file of its own.")
    return networks[0] if networks else None


def _from_numbers(items: list[str]) -> bytes:
    """Up to the first that is not a byte."""
    known = {item: _byte(item.strip()) for item in set(items)}
    values = list(map(known.__getitem__, items))
    return bytes(values[: values.index(-1)] if -1 in values else values)


def _byte(item: str) -> int:
    if len(item) > 40 or not (found := _NUMBER.fullmatch(item)):
        return -1
    sign, digits = found[1], found[2].lower()
    value = int(sign + digits, 16 if "x" in digits else 8 if digits[0] == "0" else 10)
    return value % 256 if -128 <= value <= 255 else -1


def _from_strings(strings: str) -> bytes:
    parts = (part[1:-1].replace("\\?", "\\077") for part in re.findall(_STRING, strings))
    try:
        with warnings.catch_warnings(action="ignore"):
            return "".join(codecs.decode(p, "unicode_escape") for p in parts).encode("latin-1")
    except UnicodeError:
        return b""
