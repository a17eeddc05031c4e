"""The public surface that releases have promised."""

import json
from functools import reduce
from pathlib import Path

_FORMATS = Path(__file__).parents[1] / "formats"


def _joined(earlier, added):
    if isinstance(earlier, dict):
        return earlier | {
            name: _joined(earlier[name], value) if name in earlier else value
            for name, value in added.items()
        }
    return earlier + [item for item in added if item not in earlier]


def _pinned():
    """The first release's names, with those of each file in `added/`."""
    paths = [_FORMATS / "public.json", *sorted(_FORMATS.glob("added/*.json"))]
    pinned = reduce(_joined, (json.loads(path.read_text()) for path in paths))
    flags = {command: sorted(names) for command, names in pinned["flags"].items()}
    return pinned | {"flags": flags, "routes": sorted(pinned["routes"])}


PUBLIC = _pinned()


def missing_keys(keys, result):
    """`a.b` is key b of a, or of each item of a. It is due only where a is not null."""

    def has(value, path):
        if isinstance(value, list):
            return all(has(item, path) for item in value)
        return not path or value is None or (path[0] in value and has(value[path[0]], path[1:]))

    return [key for key in keys if not has(result, key.split("."))]


def check_json(arguments, result):
    words = " ".join(map(str, arguments[:2]))
    keys = next(keys for name, keys in PUBLIC["json"].items() if f"{words} ".startswith(f"{name} "))
    assert missing_keys(keys, result) == []
