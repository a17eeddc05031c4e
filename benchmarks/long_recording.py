"""`tinyglu predict` on 2.4 and 24 hours at 100 Hz: `python -m benchmarks.long_recording`."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tinyglu.data.simulate import Pulse, simulate

PART_S = 864
# A child's peak would start at this process's size, so a small one starts and measures it.
MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "u = resource.getrusage(resource.RUSAGE_CHILDREN); print(u.ru_utime + u.ru_stime, u.ru_maxrss / 1024)"
)


def write_recording(path: Path, parts: int) -> None:
    with path.open("w") as file:
        file.write("time_s,ppg\n")
        for part in range(parts):
            recording = simulate(Pulse(PART_S, noise=0.02), part).recording
            times_s = part * PART_S + np.arange(len(recording.values)) / recording.rate_hz
            np.savetxt(file, np.column_stack([times_s, recording.values]), "%.2f,%d")


def predict_cost(path: Path) -> tuple[float, float]:
    """CPU seconds and peak megabytes of the whole command."""
    command = [sys.executable, "-m", "tinyglu", "predict", str(path)]
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", MEASURE, *command]).split()
    return float(seconds), float(megabytes)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ppg.csv"
        write_recording(path, 1)
        predict_cost(path)  # compiles, and fills caches
        for parts in (10, 100):
            write_recording(path, parts)
            seconds, megabytes = predict_cost(path)
            print(
                f"{parts * PART_S / 3600:g} hours, {path.stat().st_size / 2**20:.0f} MB of CSV: "
                f"{seconds:.1f} s, {megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
