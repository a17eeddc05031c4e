"""Error against size and speed as pruning rises: `python -m benchmarks.sparsity PLOT.svg`.

The public sets hold no signal to lose, so this uses simulated people with a planted link.
"""

import sys
import tempfile
from pathlib import Path

from matplotlib.figure import Figure

import tinyglu
from benchmarks.models import cost_of
from tinyglu.evaluation import plots
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse

_SPARSITIES = (0, 0.5, 0.75, 0.9, 0.95)


def main() -> None:
    points = []
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name) / "data", Path(name) / "model"
        write_cohort(
            data, Pulse(12, noise=0.02, wander=0.2), subjects=60, recordings=2, link=True, seed=0
        )
        print(
            "| Sparsity | RMSE | Constant | Weight bytes | Instructions | Est. ms |\n|---|---|---|---|---|---|"
        )
        for sparsity in _SPARSITIES:
            scores = tinyglu.train(data, out, sparsity=sparsity, epochs=20, patience=0)
            cost = cost_of(tinyglu.load_model(out).estimator.content)
            rmse, constant = scores["model"]["rmse"], scores["baseline"]["rmse"]
            points.append((rmse, cost.weight_bytes / 1000, cost.estimated_ms))
            cells = f"{rmse:.1f} | {constant:.1f} | {cost.weight_bytes:,} | {cost.instructions:,}"
            print(f"| {100 * sparsity:.0f} % | {cells} | {cost.estimated_ms:.2f} |", flush=True)
    with plots.style():
        figure = Figure((8, 3.2), layout="constrained")
        panels = figure.subplots(1, 2, sharey=True)
        for column, (axes, label) in enumerate(
            zip(panels, ("Weights, kB", "Estimated ms"), strict=True), 1
        ):
            axes.axhline(constant, color=plots.ORANGE, label="constant guess")
            axes.plot(
                [p[column] for p in points],
                [p[0] for p in points],
                "o-",
                color=plots.BLUE,
                label="tiny",
            )
            for sparsity, point in zip(_SPARSITIES, points, strict=True):
                axes.annotate(
                    f"{sparsity:.0%}", (point[column], point[0]), (2, 7), textcoords="offset points"
                )
            axes.set(xlabel=label, xlim=(0, 1.12 * points[0][column]), ylim=(0, 1.15 * constant))
        panels[0].set(ylabel="RMSE on held-out subjects, mg/dL")
        panels[1].legend(loc="center right")
        Path(sys.argv[1]).write_bytes(plots.picture(figure))


if __name__ == "__main__":
    main()
