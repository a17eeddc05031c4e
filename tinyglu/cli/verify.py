"""`tinyglu verify`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import progress_bars, show


def verify(
    build: flags.Build = None,
    target: flags.Target = "emulator",
    data: Annotated[
        Path | None, typer.Option(help="A dataset or a recording. [default: simulated ones]")
    ] = None,
    elf: Annotated[
        Path | None, typer.Option(help="Emulate this ELF, such as PlatformIO's, instead.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Compare a device with the Python reference, stage by stage."""
    from tinyglu.build import checking
    from tinyglu.codegen.project import open_project
    from tinyglu.targets.connection import connect

    project = open_project(build)
    with connect(project, target, elf=elf) as client, progress_bars() as progress:
        report = checking.check(project, client, data, progress)
    warnings = client.identity.warnings
    if client.identity.image_crc != project.manifest.image_crc:
        warnings.append("the device's image is not the one that was built")
    if report.recordings and not report.readings:
        warnings.append("no recording gave a reading, so the estimator was not checked")
    tolerance = project.manifest.tolerance_steps
    result = asdict(report) | {"target": target, "tolerance_steps": tolerance, "warnings": warnings}
    show(result, as_json, verification_lines(result, target, tolerance))
    raise typer.Exit(1 if report.mismatches else 0)


def verification_lines(report: dict[str, Any], target: str, tolerance_steps: int) -> Iterator[str]:
    from tinyglu.device.verify import Mismatch

    source = f"{report['recordings']} recordings" if report["recordings"] else "random inputs"
    counts = f"{report['mismatches']:,} mismatches in {report['values_checked']:,} values"
    yield f"Checked   on {target}: {counts} from {source}"
    if tolerance_steps:
        yield f"The network's output may differ by {tolerance_steps} int8 steps; all else must be exact."
    if report["first_mismatch"]:
        yield f"First mismatch: {Mismatch(**report['first_mismatch'])}"
