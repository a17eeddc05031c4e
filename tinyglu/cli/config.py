"""`tinyglu.toml`: a table for each command, whose keys are its flags."""

from pathlib import Path
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.base.files import read_toml


def defaults_from(path: Path, root: Any) -> dict[str, Any]:
    return _defaults(path, read_toml(path), root, "tinyglu")


def _defaults(path: Path, table: dict[str, Any], command: Any, name: str) -> dict[str, Any]:
    children = getattr(command, "commands", {})
    flags = {flag[2:]: p for p in command.params for flag in p.opts if flag.startswith("--")}
    defaults: dict[str, Any] = {}
    for key, value in table.items():
        if key in children and isinstance(value, dict):
            defaults[key] = _defaults(path, value, children[key], f"{name} {key}")
        elif not children and (parameter := flags.get(key.replace("_", "-"))):
            is_list = isinstance(value, list)
            if isinstance(value, dict) or (is_list and not parameter.multiple):
                raise InputError(f"{path}: {key} for `{name}` takes one value.")
            defaults[parameter.name] = [value] if parameter.multiple and not is_list else value
        else:
            known = ", ".join(f"[{child}]" for child in children) or ", ".join(flags)
            raise InputError(f"{path}: `{name}` has no {key!r}; it has {known}.")
    return defaults
