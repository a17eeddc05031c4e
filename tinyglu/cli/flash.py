"""`tinyglu flash`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import progress_bars, show


def flash(
    build: flags.Build = None,
    port: flags.Port = None,
    weights_only: Annotated[
        bool, typer.Option("--weights-only", help="Leave the firmware as it is.")
    ] = False,
    model: Annotated[
        Path | None, typer.Option(help="Send this model's weights; the firmware must suit it.")
    ] = None,
    rollback: Annotated[
        bool, typer.Option("--rollback", help="Go back to the weights before the last.")
    ] = False,
    baud: Annotated[int, typer.Option(min=9600, help="The rate to try for the weights.")] = 921_600,
    as_json: flags.Json = False,
) -> None:
    """Put a build on a board: the firmware through PlatformIO, then the weights over serial."""
    from tinyglu.build.running import image_for
    from tinyglu.codegen.project import open_project
    from tinyglu.device.ports import only_port
    from tinyglu.device.upload import roll_back
    from tinyglu.model.storage import load_model
    from tinyglu.targets import platformio as flashing
    from tinyglu.targets.connection import connect

    project = open_project(build)
    image = image_for(project, load_model(model)) if model else flashing.checked_image(project)
    if not (weights_only or model or rollback):
        flashing.flash_firmware(project, port)
        show({"status": "flashed"}, as_json, ["The board has the firmware and its weights."])
        return
    port = port or only_port(project.board.uart.baud)
    if rollback:
        with connect(project, port) as client:
            roll_back(client)
        show(
            {"status": "rolled_back"},
            as_json,
            [f"The device is back on its earlier model: {client.identity.notice}."],
        )
        return
    with progress_bars() as progress:
        sent = flashing.flash_weights(project, image, port, baud, progress)
    line = f"The device has the weights: wrote {sent.sectors_written} of {sent.sectors} sectors, at {sent.baud} baud."
    show({"status": "flashed", **asdict(sent)}, as_json, [line])
