"""`tinyglu data`."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import progress_bars, show
from tinyglu.cli.recipe_flags import FOR_ROWS, with_flags
from tinyglu.cli.wording import without_repeats

if TYPE_CHECKING:
    from tinyglu.jobs.data_inspect import LogSummary

app = typer.Typer(
    no_args_is_help=True,
    help="Inspect, label, fetch, prepare or simulate a dataset.",
    rich_markup_mode=None,
)


def _level(what: str) -> Any:
    return typer.Option(min=0, max=100, help=f"The size of {what}, relative to the pulse's height.")


@app.command()
def inspect(
    path: Annotated[Path, typer.Argument(help="A dataset, one recording, or a glucose log.")],
    rate: flags.Rate = None,
    column: flags.Column = None,
    as_json: flags.Json = False,
) -> None:
    """Show how tinyglu reads your files.

    Reads a dataset, one recording or a glucose log, and reports what it found and any problems.
    Nothing is changed.
    """
    from tinyglu.jobs import data_inspect as job

    with progress_bars() as progress:
        summary = job.inspect(path, rate, column, progress)
    if isinstance(summary, job.LogSummary):
        show(asdict(summary), as_json, _log_lines(summary))
        return
    if as_json:
        show(asdict(summary), as_json, [])
        return
    if summary.kind == "recording":
        warnings = [each for each in summary.warnings if not each.endswith(job.UNLABELLED)]
        lines = [
            f"{summary.name}: a recording of {_duration(summary.duration_s)}",
            *(f"Read as: {how.removesuffix(' (1 recording(s))')}" for how in summary.read_as),
        ]
        show({"warnings": warnings}, as_json, lines)
        return
    width = min(40, max((len(column.name) for column in summary.columns), default=1))
    lines = [
        f"{summary.name}: {summary.recordings} recording(s) of {summary.subjects} subject(s), "
        f"{_duration(summary.duration_s)} in all; {summary.labelled} labelled",
        *(f"Read as: {how}" for how in summary.read_as),
        *([f"Columns of {summary.labels}:"] if summary.columns else []),
        *(f"  {column.name:{width}}  {column.taken_as}" for column in summary.columns),
        *(
            f"Skipped line {row.line} of {summary.labels}: {row.kind}"
            for row in summary.skipped_rows
        ),
        *([f"Credit: {summary.credit}"] if summary.credit else []),
    ]
    if summary.glucose_mean_mg_dl is not None:
        lines.insert(
            1,
            f"Glucose: mean {summary.glucose_mean_mg_dl:.1f} mg/dL, sd {summary.glucose_sd_mg_dl:.1f}",
        )
    if summary.spo2_mean_percent is not None:
        lines.insert(1, f"SpO2: mean {summary.spo2_mean_percent:.1f} %")
    show({"warnings": without_repeats(summary.warnings)}, as_json, lines)


def _duration(duration_s: float) -> str:
    return f"{duration_s:.1f} seconds" if duration_s < 120 else f"{duration_s / 60:,.1f} minutes"


def _log_lines(log: "LogSummary") -> Iterator[str]:
    every = f", usually {log.interval_min:.3g} minutes apart" if log.interval_min else ""
    yield f"A glucose log, not PPG: {log.readings:,} glucose reading(s){every}"
    if log.glucose_mean_mg_dl is not None:
        yield f"Glucose: mean {log.glucose_mean_mg_dl:.1f} mg/dL, sd {log.glucose_sd_mg_dl:.1f}"
    if log.below_range or log.above_range:
        yield f"Without a number: {log.below_range} Low and {log.above_range} High"
    yield f"From {log.first_time} to {log.last_time}{'' if log.has_zone else ', in no stated zone'}"
    yield f"Read as: {'; '.join(log.read_as)}"
    yield "`tinyglu data label` cuts recordings at these readings."


@app.command()
def label(
    recordings: Annotated[
        list[Path],
        typer.Option(
            metavar="PATH",
            help="A recording that states its date and time, or a folder of them. May be repeated.",
        ),
    ],
    glucose: Annotated[
        Path,
        typer.Option(
            help="The glucose log: an export of Dexcom Clarity, LibreView or Nightscout, or a table "
            "of times and values."
        ),
    ],
    subject: flags.Subject,
    out: Annotated[Path, typer.Option(help="The dataset folder to create or add to.")],
    span: Annotated[
        float,
        typer.Option(
            help="How many seconds of signal to cut out, centred on each glucose reading."
        ),
    ] = 30,
    lag: Annotated[
        float,
        typer.Option(
            help="How many minutes the glucose sensor's readings lag behind blood glucose."
        ),
    ] = 0,
    timezone: Annotated[
        str | None,
        typer.Option(
            help="The time zone of times that state none, such as Europe/Berlin, +01:00 or UTC."
        ),
    ] = None,
    date_order: Annotated[
        Literal["day-first", "month-first"] | None,
        typer.Option(
            help="How to read a date such as 03/04/2026, if no row of the log settles it."
        ),
    ] = None,
    rate: flags.Rate = None,
    column: flags.Column = None,
    person: flags.Person = None,
    as_json: flags.Json = False,
) -> None:
    """Make a dataset from recordings and a glucose log.

    Cuts out the signal around the time of each glucose reading, and labels it with that reading.
    """
    from tinyglu.cli.allocator import returning_large_blocks
    from tinyglu.jobs import data_label as job

    request = job.Request(
        recordings, glucose, subject, out, span, lag, timezone, date_order, rate, column, person
    )
    with progress_bars() as progress, returning_large_blocks():
        result = job.label(request, progress)
    lines = [
        f"Added {result['recordings']:,} recording(s) of {result['subject']} to {out}, from "
        f"{result['readings']:,} glucose reading(s).",
        *job.skipped_lines(result["skipped"]),
    ]
    show(result, as_json, lines)


@app.command()
def fetch(
    name: Annotated[
        Literal["must", "hb-ppg", "ptt-ppg", "vitaldb"],
        typer.Argument(help="The dataset to download."),
    ],
    out: Annotated[
        Path | None, typer.Option(help="The folder to download into. [default: data/NAME]")
    ] = None,
    limit: Annotated[
        int | None, typer.Option(min=1, help="For vitaldb, the most cases to download.")
    ] = None,
    url: Annotated[
        str | None, typer.Option(help="Download from this mirror instead of the usual address.")
    ] = None,
    as_json: flags.Json = False,
) -> None:
    """Download a public dataset.

    If the download is interrupted, run the same command again to resume.
    """
    from tinyglu.datasets.public.sources import SOURCES
    from tinyglu.jobs import data_fetch as job

    typer.echo(f"Licence and credit: {SOURCES[name].terms}", err=True)
    with progress_bars() as progress:
        result = job.fetch(name, out, url, limit, progress)
    show(result, as_json, [f"{name} is in {result['path']}."])


@app.command()
@with_flags(FOR_ROWS)
def prepare(
    paths: Annotated[list[Path], typer.Argument(help="One or more dataset folders.")],
    out: Annotated[Path, typer.Option(help="The folder to write the store to.")] = Path("store"),
    jobs: Annotated[
        int | None,
        typer.Option(min=1, help="How many processes to use. [default: one for each core]"),
    ] = None,
    scheduler: flags.Scheduler = None,
    as_json: flags.Json = False,
    **settings: Any,
) -> None:
    """Precompute the windows of large datasets.

    Writes a window store, which `train` and `evaluate` take as --data so that they need not read
    the recordings each time. Run it again to resume, or to add new recordings.
    """
    from tinyglu.base.workers import Workers
    from tinyglu.jobs import data_prepare as job
    from tinyglu.training.recipe import make_recipe

    recipe, workers = make_recipe(**settings), Workers(jobs or -1, scheduler)
    with progress_bars() as progress:
        result = job.prepare(paths, out, recipe, workers, progress)
    line = (
        f"{out}: {result['windows']:,} window(s) from {result['recordings']:,} recording(s) "
        f"({result['read']:,} read now); {result['no_reading']} gave no reading."
    )
    show(result, as_json, [line])


@app.command()
def simulate(
    out: Annotated[
        Path, typer.Option(help="The folder to write to, which must be new or empty.")
    ] = Path("simulated"),
    subjects: Annotated[
        int, typer.Option(min=1, max=100_000, help="How many people to simulate.")
    ] = 40,
    recordings: Annotated[
        int, typer.Option(min=1, max=1000, help="How many recordings each person has.")
    ] = 3,
    duration: Annotated[
        float, typer.Option(min=1, max=3600, help="Each recording's length in seconds.")
    ] = 20,
    rate: Annotated[float, typer.Option(min=25, max=1000, help="The sampling rate in Hz.")] = 100,
    heart_rate: Annotated[
        float | None,
        typer.Option(
            min=30,
            max=220,
            help="One heart rate for everyone, in bpm. [default: a different one for each person]",
        ),
    ] = None,
    noise: Annotated[float, _level("the noise")] = 0.02,
    wander: Annotated[float, _level("the baseline wander")] = 0.2,
    motion: Annotated[float, _level("motion artefacts")] = 0.0,
    link: Annotated[
        bool,
        typer.Option(
            help="Make the pulse's shape depend on glucose, so that a model has something to learn. "
            "The dependence is invented."
        ),
    ] = False,
    quantity: Annotated[
        Literal["glucose", "spo2"], typer.Option(help="spo2 adds a red channel and SpO2 labels.")
    ] = "glucose",
    seed: Annotated[int, typer.Option(min=0, help="The random seed.")] = 0,
    as_json: flags.Json = False,
) -> None:
    """Write a simulated dataset to try tinyglu on.

    The true time of every beat goes into beats.csv.
    """
    from tinyglu.jobs import data_simulate as job
    from tinyglu.simulation.pulse import Pulse

    pulse = Pulse(
        duration_s=duration,
        rate_hz=rate,
        noise=noise,
        wander=wander,
        motion=motion,
        spo2_percent=97 if quantity == "spo2" else None,
    )
    with progress_bars() as progress:
        result = job.simulate(
            out,
            pulse,
            subjects=subjects,
            recordings=recordings,
            link=link,
            seed=seed,
            heart_rate_bpm=heart_rate,
            progress=progress,
        )
    show(
        result,
        as_json,
        [f"Wrote {subjects * recordings} recording(s) of {subjects} subject(s) to {out}."],
    )
