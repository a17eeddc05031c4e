"""`tinyglu data fetch`: downloads a public dataset."""

from pathlib import Path
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.base.progress import Progress, quiet
from tinyglu.base.writing import write_atomically
from tinyglu.datasets.public.sources import SOURCES

_MARK = "FETCHED.txt"


def fetch(
    name: str, out: Path | None, url: str | None, limit: int | None, progress: Progress = quiet
) -> dict[str, Any]:
    """An earlier, unfinished fetch into `out` is resumed."""
    source, out = SOURCES[name], out or Path("data") / name
    if limit and name != "vitaldb":
        raise InputError("--limit serves vitaldb only.")
    mark = f"{source.terms}\n".encode()
    is_ours = (out / _MARK).is_file() and (out / _MARK).read_bytes() == mark
    if out.exists() and not is_ours and (out.is_file() or any(out.iterdir())):
        raise InputError(f"{out} holds something else; choose another folder with --out.")
    write_atomically(out / _MARK, mark)
    warnings = source.fetch((url or source.url).rstrip("/"), out, limit, progress)
    return {"path": str(out), "licence": source.terms, "warnings": warnings}
