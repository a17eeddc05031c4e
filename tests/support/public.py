"""The public surface that releases have promised."""

import json
from pathlib import Path

PUBLIC = json.loads((Path(__file__).parents[1] / "formats/public.json").read_text())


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
