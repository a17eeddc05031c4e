"""`tinyglu doctor`."""

from typing import Annotated

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import show


def doctor(
    port: Annotated[
        str | None, typer.Option("--on", help="Ask this port. [default: each USB port]")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """List the tools, ports and devices that tinyglu finds, each with its remedy."""
    from tinyglu.jobs import doctor as job

    result, lines = job.doctor(port), []
    for finding in result["findings"]:
        lines.append(
            f"{'ok' if finding['ok'] else '--'}  {finding['name']:<18} {finding['detail']}"
        )
        lines += [f"{'':<23}{finding['remedy']}"] if finding["remedy"] else []
    show(result, as_json, lines)
