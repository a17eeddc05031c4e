"""Prints a simulated recording of 45 s at 100 Hz, as a CSV of one column."""

from tinyglu.simulation.pulse import Pulse, simulate

recording = simulate(Pulse(duration_s=45, noise=0.02), seed=0).recording
print("ppg_counts", *recording.values.astype(int), sep="\n")
