"""Where each kind of Renode installation keeps its launcher and its platform files.

The official packages find their own files, through a marker named .renode-root. conda-forge's
has no marker, and its launcher works only with the variables that activating its environment sets.
"""

import shutil
from pathlib import Path

_MACOS_APP = Path("/Applications/Renode.app")
# The portable release, a conda environment, and the macOS application.
_LAUNCHERS = ("renode", "bin/renode", "Contents/MacOS/renode", "Contents/MacOS/macos_run.command")
_CONDA_FILES = "share/renode-cli"


def launcher_in(folder: Path) -> str | None:
    paths = (folder / name for name in _LAUNCHERS)
    return next(filter(None, (shutil.which(path.absolute()) for path in paths)), None)


def macos_launcher() -> str | None:
    """The application puts nothing on PATH."""
    return launcher_in(_MACOS_APP)


def launcher_variables(launcher: str) -> dict[str, str]:
    """What to add to the environment, whichever conda environment is active."""
    if (prefix := _conda_prefix(launcher)) is None:
        return {}
    return {
        "CONDA_PREFIX": str(prefix),
        "DOTNET_ROOT": str(prefix / "lib" / "dotnet"),
        "DOTNET_CLI_TELEMETRY_OPTOUT": "true",
        "DOTNET_LTTNG": "0",  # or .NET tries to load a tracing library that the package lacks
    }


def link_platform_files(launcher: str, folder: Path) -> None:
    """A Renode without a marker looks for its files in the folder where it starts."""
    if (prefix := _conda_prefix(launcher)) is not None:
        for name in ("platforms", "scripts"):
            (folder / name).symlink_to(prefix / _CONDA_FILES / name)


def _conda_prefix(launcher: str) -> Path | None:
    # The launcher may be the user's link into an environment, or conda's link out of one.
    prefixes = (
        path.parent.parent for path in (Path(launcher).absolute(), Path(launcher).resolve())
    )
    return next((prefix for prefix in prefixes if (prefix / _CONDA_FILES).is_dir()), None)
