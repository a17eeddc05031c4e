"""`tinyglu evaluate`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from tinyglu.cli import flags
from tinyglu.cli.output import progress_bars, show, table


def evaluate(
    data: flags.Data,
    arch: flags.Arch = None,
    quantity: flags.Quantity = None,
    model: Annotated[Path | None, typer.Option(help="Score this saved model instead.")] = None,
    split: Annotated[
        str, typer.Option(help="subject; or recording or segment, which leak.")
    ] = "subject",
    folds: Annotated[
        int | None, typer.Option(help="[default: 5; up to 8 subjects, one each]")
    ] = None,
    test_data: Annotated[
        list[Path] | None, typer.Option(help="Train on all of --data, and test on this.")
    ] = None,
    report: flags.Report = None,
    predictions: Annotated[Path | None, typer.Option(help="Write them to this CSV file.")] = None,
    scheduler: flags.Scheduler = None,
    preset: flags.Preset = None,
    sparsity: flags.Sparsity = None,
    pattern: flags.Pattern = None,
    components: flags.Components = None,
    epochs: flags.Epochs = None,
    seed: flags.Seed = None,
    window: flags.Window = None,
    zero_phase: flags.ZeroPhase = None,
    patience: flags.Patience = None,
    batch_size: flags.BatchSize = None,
    learning_rate: flags.LearningRate = None,
    augment: flags.Augment = None,
    clip_norm: flags.ClipNorm = None,
    demographics: flags.Demographics = None,
    red: flags.Red = None,
    ir: flags.Ir = None,
    as_json: flags.Json = False,
) -> None:
    """Cross-validate an architecture, or score a model, beside the constant guess."""
    settings = flags.recipe_settings(locals())
    from tinyglu.model.storage import load_model
    from tinyglu.training import assessment

    request = assessment.Request(
        data,
        load_model(model) if model else None,
        split,
        folds,
        test_data or (),
        scheduler,
        predictions,
    )
    with progress_bars() as progress:
        summary = assessment.evaluate(request, preset, settings, report, progress).summary
    show(summary, as_json, [*score_lines(summary), *([f"Report: {report}"] if report else [])])


def score_lines(summary: dict[str, Any]) -> Iterator[str]:
    from tinyglu.evaluation.metrics import MIN_SUBJECTS

    yield (
        f"{summary['readings']} test readings of {summary['subjects']} subjects, split by {summary['split']}"
        f"{' (LEAKS)' * summary['leaks']}; {summary['no_reading']} recording(s) gave no reading.\n"
    )
    *stages, last = summary["stages"]
    rows = [(s["name"], s["rmse"], s["mae"], s["size_bytes"]) for s in stages]
    for name, key, size in (
        (last["name"], "model", last["size_bytes"]),
        ("constant guess", "baseline", None),
        ("demographics alone", "demographics", None),
    ):
        if summary[key]:
            rows.append((name, summary[key]["rmse"], summary[key]["mae"], size))
    yield from table(("", f"RMSE {summary['unit']}", "MAE", "Weight bytes"), rows)
    if summary["chosen"]:
        yield f"Fitted within the training subjects: {'; '.join(summary['chosen'])}."
    if "median_ratio" in summary:
        yield f"Bias {summary['model']['bias']:+.2f} %; the median ratio of ratios is {summary['median_ratio']:.2f}."
    low, high = summary["difference_interval"]
    verdict = "better" if summary["verdict"] == "better" else "no better"
    basis = f"RMSE less the constant's: {low:+.2f} to {high:+.2f}, 95 % interval"
    if summary["subjects"] < MIN_SUBJECTS:
        basis = "too few test subjects to tell"
    yield f"\nVerdict: {verdict} than a constant guess ({basis}); {summary['notice']}."
    rival = summary["demographics"]
    if summary["verdict"] == "better" and rival and rival["rmse"] < summary["model"]["rmse"]:
        yield "Demographics alone, without any signal, do better than this model."
