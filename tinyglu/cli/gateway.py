"""`tinyglu gateway`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import show


def gateway(
    network: Annotated[str, typer.Option(help="The Wi-Fi network's name.")] = "",
    url: Annotated[str, typer.Option(help="The server, as http://ADDRESS:PORT.")] = "",
    subject: Annotated[str, typer.Option(help="Whose readings the meter takes.")] = "",
    password: Annotated[
        str | None,
        typer.Option(envvar="TINYGLU_WIFI_PASSWORD", help="The network's. [default: ask]"),
    ] = None,
    token: flags.Token = None,
    certificate: Annotated[
        Path | None, typer.Option(help="The server's PEM certificate, for https.")
    ] = None,
    off: Annotated[bool, typer.Option("--off", help="End gateway mode.")] = False,
    port: flags.Port = None,
    baud: flags.Baud = 115_200,
    as_json: flags.Json = False,
) -> None:
    """Give an ESP32 meter its Wi-Fi network and server, over serial."""
    from tinyglu.jobs import gateway as job

    if off:
        show(job.gateway(None, port, baud), as_json, ["Gateway mode is off."])
        return
    settings = job.checked_settings(network, password or "", url, token or "", subject, certificate)
    for name, given in (("password", password), ("token", token)):
        if given is None and sys.stdin.isatty():
            asked = f"The {name}, or nothing"
            typed = typer.prompt(asked, "", hide_input=True, show_default=False, err=True)
            settings = replace(settings, **{name: typed})
    result = job.gateway(settings, port, baud)
    show(result, as_json, [f"The meter posts {subject}'s readings to {url}."])
