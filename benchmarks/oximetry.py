"""The ratio and the landmarks against the simulator's truth: `python -m benchmarks.oximetry`."""

import itertools
from collections import defaultdict

import numpy as np
from scipy.signal import argrelextrema

from tinyglu.api import predict, ratio_model
from tinyglu.cli.output import table
from tinyglu.evaluation.beat_table import LANDMARKS, beat_table
from tinyglu.simulation.pulse import Pulse, simulate

_SPO2_PERCENT, _PERFUSION_PERCENT, _HEART_RATES_BPM = (
    (70, 85, 100),
    (0.5, 5),
    (45, 60, 75, 100, 130),
)


def errors(noise: float) -> dict[str, list[float]]:
    """The ratio's in percent, by recording; each landmark's in ms, by beat that has it.

    The true landmarks are the turning points of the signal before noise and wander.
    """
    found = defaultdict(list)
    cases = itertools.product(_SPO2_PERCENT, _PERFUSION_PERCENT, _HEART_RATES_BPM)
    for seed, (spo2, perfusion, rate_bpm) in enumerate(cases):
        pulse = Pulse(40, 100, rate_bpm, 0.03, 0.45, noise, 0.2, 0, spo2, perfusion)
        simulated = simulate(pulse, seed)
        ratio = predict(simulated.recording, model=ratio_model())["ratio"]
        found["ratio"].append(100 * abs(ratio / pulse.ratio - 1))
        lows, highs = (argrelextrema(simulated.clean, side)[0] for side in (np.less, np.greater))
        for row in beat_table(simulated.recording).measured:
            peak = highs[np.abs(highs - 1000 * row["systolic_time_s"]).argmin()]
            truth = (lows[lows < peak][-1], peak, lows[lows > peak][0], highs[highs > peak][0])
            for name, true_ms in zip(LANDMARKS, truth, strict=True):
                if name in ("foot", "systolic") or row["diastolic_time_s"]:
                    found[name].append(abs(round(1000 * row[f"{name}_time_s"]) - true_ms))
    return found


def main() -> None:
    rows = []
    for noise in (0, 0.01, 0.02, 0.05):
        found = errors(noise)
        marks = (
            f"{max(found[n]):.0f} ({np.mean(np.array(found[n]) <= 20):.1%})" for n in LANDMARKS
        )
        rows.append(
            (f"{noise:.0%}", max(found["ratio"]), *marks, len(found["foot"]), len(found["notch"]))
        )
    print("The worst error: of the ratio in %, of landmarks in ms (with the share within 20 ms).")
    print("\n".join(table(("Noise", "ratio", *LANDMARKS, "Beats", "With a notch"), rows)))


if __name__ == "__main__":
    main()
