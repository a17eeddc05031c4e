"""Project files, from templates and from the firmware's sources."""

from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from tinyglu.base.assets import FIRMWARE, TEMPLATES
from tinyglu.base.version import __version__
from tinyglu.compiler.c_text import float_literal, literal, string_literal

Files = dict[str, bytes]
"""Contents by path within a project."""


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        c=literal,
        c_float=float_literal,
        c_string=string_literal,
        fields=lambda value: asdict(value).items(),
        one_line=lambda text: "".join(char if char.isprintable() else " " for char in text),
    )
    environment.tests["ends_with"] = str.endswith
    environment.globals["version"] = __version__
    return environment


def render(template: str, **values: Any) -> bytes:
    return (
        _environment().get_template(f"{template}.j2").render(values).rstrip("\n") + "\n"
    ).encode()


def generated(folder: str, names: list[str], **values: Any) -> Files:
    return {f"src/generated/{name}": render(f"{folder}/{name}", **values) for name in names}


def write_files(scratch: Path, files: Files) -> None:
    """Into a temporary folder. A user's folder needs `survey`."""
    for name, content in files.items():
        (scratch / name).parent.mkdir(parents=True, exist_ok=True)
        (scratch / name).write_bytes(content)


def sources(*patterns: str) -> Files:
    """Files of `firmware/`, under `src/` and with the same line ends on every system."""
    paths = sorted(path for pattern in patterns for path in FIRMWARE.glob(pattern))
    return {
        f"src/{path.relative_to(FIRMWARE).as_posix()}": path.read_text("utf-8").encode()
        for path in paths
    }
