"""`tinyglu train`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from tinyglu.base.errors import InputError
from tinyglu.cli import flags
from tinyglu.cli.evaluate import score_lines
from tinyglu.cli.output import progress_bars, show
from tinyglu.cli.recipe_flags import FOR_FITTING, with_flags


@with_flags(FOR_FITTING)
def train(
    data: flags.Data,
    out: Annotated[Path, typer.Option(help="The folder to save the model in.")],
    board: Annotated[str | None, typer.Option(help="Prune as little as fits this board.")] = None,
    max_flash: Annotated[
        int | None, typer.Option(min=1, help="With --board: most bytes of weights.")
    ] = None,
    max_ms: Annotated[
        float | None, typer.Option(min=0, help="With --board: most estimated ms an inference.")
    ] = None,
    report: flags.Report = None,
    as_json: flags.Json = False,
    **settings: Any,
) -> None:
    """Fit, prune, quantize and export a model, and score it on held-out subjects.

    After an interruption, the same command resumes from the last epoch.
    """
    from tinyglu.base.writing import check_writable
    from tinyglu.boards.catalog import load_board
    from tinyglu.evaluation.report import write_report
    from tinyglu.targets.costs import estimate_ms, measure_bytes
    from tinyglu.training import runs
    from tinyglu.training.budget import Budget
    from tinyglu.training.recipe import make_recipe

    check_writable(report)
    budget = None
    if board:
        chosen = load_board(board)
        if max_ms is not None and chosen.chip != "stm32h743":
            raise InputError("--max-ms needs a model of the core, which only the STM32H743 has.")
        budget = Budget(
            chosen.name,
            max_flash,
            max_ms,
            weight_bytes=partial(measure_bytes, chosen),
            estimated_ms=partial(estimate_ms, chosen),
        )
        settings["sparsity"] = settings["sparsity"] or 0.0
    elif max_flash is not None or max_ms is not None:
        raise InputError("--max-flash and --max-ms need a --board to measure on.")
    with progress_bars() as progress:
        evaluation = runs.train(data, out, make_recipe(**settings), budget, progress)[1]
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
