"""`tinyglu predict` on 2.4 and 24 hours at 100 Hz: `python -m benchmarks.long_recording`."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.cost import command_cost
from tinyglu.simulation.pulse import Pulse, simulate

PART_S = 864


def write_recording(path: Path, parts: int) -> None:
    with path.open("w") as file:
        file.write("time_s,ppg\n")
        for part in range(parts):
            recording = simulate(Pulse(PART_S, noise=0.02), part).recording
            times_s = part * PART_S + np.arange(len(recording.values)) / recording.rate_hz
            np.savetxt(file, np.column_stack([times_s, recording.values]), "%.2f,%d")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ppg.csv"
        write_recording(path, 1)
        command_cost("predict", path)  # compiles, and fills caches
        for parts in (10, 100):
            write_recording(path, parts)
            seconds, megabytes = command_cost("predict", path)
            print(
                f"{parts * PART_S / 3600:g} hours, {path.stat().st_size / 2**20:.0f} MB of CSV: "
                f"{seconds:.1f} s, {megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
