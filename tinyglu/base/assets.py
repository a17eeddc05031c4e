"""Where `firmware/`, `boards/` and `templates/` are: in the wheel, or beside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
_ROOT = _PACKAGE / "_assets" if (_PACKAGE / "_assets").is_dir() else _PACKAGE.parent

BOARDS = _ROOT / "boards"
FIRMWARE = _ROOT / "firmware"
TEMPLATES = _ROOT / "templates"
