"""Samples to windows beside NeuroKit2, and `data prepare` at scale: `python -m benchmarks.throughput`."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.beats import neurokit_times
from benchmarks.cost import command_cost
from benchmarks.models import folder_from
from tinyglu import load_dataset
from tinyglu.dsp.segments import segments
from tinyglu.dsp.settings import signal_settings
from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse


def best_of_five(work: Callable[[], object]) -> float:
    work()  # compiles, and fills caches
    times_s = []
    for _ in range(5):
        start = time.process_time()
        work()
        times_s.append(time.process_time() - start)
    return min(times_s)


def prepare_cost(subjects: int, folder: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole command."""
    write_cohort(
        folder / "data", Pulse(240, noise=0.02), subjects=subjects, recordings=1, link=False, seed=0
    )
    return command_cost("data", "prepare", folder / "data", "--out", folder / "store", "--jobs", 1)


def main() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # Linux only
    entries, settings = (
        load_dataset(folder_from("TINYGLU_DATA") / "hb-ppg").entries,
        signal_settings(),
    )
    signals = [entry.read().samples(settings.rate_hz) for entry in entries]
    floats = [signal.astype(float) for signal in signals]
    ours = best_of_five(lambda: [list(segments(settings, signal)) for signal in signals])
    theirs = best_of_five(lambda: [neurokit_times(signal, settings.rate_hz) for signal in floats])
    print(
        f"Hb-PPG at 100 Hz: tinyglu {ours:.3f} s, NeuroKit2 {theirs:.3f} s, {theirs / ours:.1f} × faster"
    )
    with tempfile.TemporaryDirectory() as name:
        small, large = (prepare_cost(count, Path(name) / str(count)) for count in (30, 300))
    print(
        f"data prepare, 2 hours: {small[0]:.1f} s, {small[1]:.0f} MB; 20 hours: {large[0]:.1f} s, {large[1]:.0f} MB"
    )
    print(
        f"Ten times the data: {large[0] / small[0]:.1f} × the time, {large[1] / small[1]:.2f} × the memory"
    )


if __name__ == "__main__":
    main()
