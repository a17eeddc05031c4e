"""Loads a board: one that ships with tinyglu, by name, or a user's own file."""

import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tinyglu.base.assets import BOARDS
from tinyglu.base.errors import InputError
from tinyglu.base.files import describe_invalid, read_toml
from tinyglu.boards.esp32 import Esp32Board
from tinyglu.boards.stm32 import Stm32Board

Board = Stm32Board | Esp32Board
_CHIPS: dict[str, type[Board]] = {"stm32h743": Stm32Board, "esp32": Esp32Board}


def shipped_boards() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.toml"))


def load_board(name: str | Path) -> Board:
    path = BOARDS / f"{name}.toml" if name in shipped_boards() else Path(name)
    if not path.is_file():
        raise InputError(
            f"There is no board {str(name)!r}. Choose {', '.join(shipped_boards())}, or give the "
            "path of a board file."
        )
    default_name = re.sub(r"[^a-z0-9_]+", "-", path.stem.lower()).strip("-_")[:40] or "board"
    return parse_board({"name": default_name, **_content(path)}, str(path))


def _content(path: Path) -> dict[str, Any]:
    """`extends` names a shipped board, whose keys and whole tables this file's replace."""
    content = read_toml(path)
    if (base := content.pop("extends", None)) is None:
        return content
    if base not in shipped_boards():
        raise InputError(f"{path}: extends must be one of {', '.join(shipped_boards())}.")
    return _content(BOARDS / f"{base}.toml") | content


def parse_board(content: dict[str, Any], source: str) -> Board:
    chip = content.get("chip")
    if not isinstance(chip, str) or chip not in _CHIPS:
        raise InputError(f"{source}: chip must be one of {', '.join(_CHIPS)}, not {chip!r}.")
    try:
        return _CHIPS[chip].model_validate(content)
    except ValidationError as error:
        raise InputError(f"{source}: {describe_invalid(error)}") from error
