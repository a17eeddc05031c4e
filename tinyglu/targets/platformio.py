"""Puts a project on a board: the firmware through PlatformIO, the weights over serial."""

import os
import subprocess
import sys

from tinyglu.base.errors import TinygluError
from tinyglu.base.progress import Progress
from tinyglu.codegen.project import Project
from tinyglu.codegen.tools import require_tool
from tinyglu.device.image import Image, read_image
from tinyglu.device.upload import Upload, upload
from tinyglu.targets.connection import connect

QUIET_PLATFORMIO = {
    "PLATFORMIO_SETTING_ENABLE_TELEMETRY": "No",
    "PLATFORMIO_SETTING_CHECK_PLATFORMIO_INTERVAL": "100000",
    "PLATFORMIO_DISABLE_UPGRADE_CHECK": "true",
}


def flash_firmware(project: Project, port: str | None) -> None:
    """`pio run -t upload`, whose last step sends the weights by calling tinyglu again."""
    environment = {**os.environ, **QUIET_PLATFORMIO, "TINYGLU_PYTHON": sys.executable}
    environment |= {"TINYGLU_PORT": port} if port else {}
    command = [require_tool("pio"), "run", "-t", "upload"]
    # Standard output is kept for the result.
    if subprocess.run(
        command, cwd=project.folder, env=environment, stdout=2, check=False
    ).returncode:
        raise TinygluError("PlatformIO could not flash the board; its reasons are above.")


def checked_image(project: Project) -> Image:
    return read_image(project.image.content, str(project.folder / "weights.bin"))


def flash_weights(
    project: Project, image: Image, target: str, baud: int, progress: Progress
) -> Upload:
    with connect(project, target) as client:
        return upload(client, image, baud, progress)
