"""`tinyglu doctor`."""

from dataclasses import asdict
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
    from tinyglu.build.doctor import examine

    findings = examine(port)
    lines = []
    for finding in findings:
        lines.append(f"{'ok' if finding.ok else '--'}  {finding.name:<18} {finding.detail}")
        lines += [f"{'':<23}{finding.remedy}"] if finding.remedy else []
    show({"findings": [asdict(finding) for finding in findings]}, as_json, lines)
