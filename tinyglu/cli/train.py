"""`tinyglu train`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tinyglu.cli import flags
from tinyglu.cli.evaluate import score_lines
from tinyglu.cli.output import progress_bars, show
from tinyglu.errors import InputError


def train(
    data: flags.Data,
    out: Annotated[Path, typer.Option(help="The folder to save the model in.")],
    arch: flags.Arch = None,
    quantity: flags.Quantity = None,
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
    board: Annotated[str | None, typer.Option(help="Prune as little as fits this board.")] = None,
    max_flash: Annotated[
        int | None, typer.Option(min=1, help="With --board: most bytes of weights.")
    ] = None,
    max_ms: Annotated[
        float | None, typer.Option(min=0, help="With --board: most estimated ms an inference.")
    ] = None,
    report: flags.Report = None,
    as_json: flags.Json = False,
) -> None:
    """Fit, prune, quantize and export a model, and score it on held-out subjects.

    After an interruption, the same command resumes from the last epoch.
    """
    settings = flags.recipe_settings(locals())
    from tinyglu.build.board import load_board
    from tinyglu.build.profile import measure_cost
    from tinyglu.evaluation.report import write_report
    from tinyglu.training import runs
    from tinyglu.training.budget import Budget
    from tinyglu.training.recipe import make_recipe
    from tinyglu.writing import check_writable

    check_writable(report)
    budget = None
    if board:
        chosen = load_board(board)
        if max_ms is not None and chosen.chip != "stm32h743":
            raise InputError("--max-ms needs a model of the core, which only the STM32H743 has.")
        budget = Budget(chosen.name, max_flash, max_ms, partial(measure_cost, chosen))
        settings["sparsity"] = sparsity or 0.0
    elif max_flash is not None or max_ms is not None:
        raise InputError("--max-flash and --max-ms need a --board to measure on.")
    with progress_bars() as progress:
        evaluation = runs.train(data, out, make_recipe(preset, **settings), budget, progress)[1]
    summary = evaluation.summary
    if report:
        write_report(report, [evaluation], data)
    lines = [*score_lines(summary), f"Saved to {out}."]
    if budget:
        lines.insert(
            -1,
            f"The least pruning that fits {budget.board} is {summary['recipe']['sparsity']:.0%}.",
        )
    show(summary | {"out": str(out), "sparsity": summary["recipe"].get("sparsity")}, as_json, lines)
