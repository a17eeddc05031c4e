"""Simulated red and infrared recordings, and models trained on them."""

import numpy as np

from tinyglu.simulation.cohort import write_cohort
from tinyglu.simulation.pulse import Pulse, simulate


def two_colours(seed=0, **how):
    usual = {"duration_s": 20, "spo2_percent": 95, "noise": 0.01, "wander": 0.2}
    return simulate(Pulse(**usual | how), seed)


def write_columns(path, rate_hz=100, **columns):
    times_s = np.arange(len(next(iter(columns.values())))) / rate_hz
    table = np.column_stack([times_s, *columns.values()])
    np.savetxt(path, table, "%.9g", ",", header=",".join(["time_s", *columns]), comments="")
    return path


def spo2_cohort(folder, subjects=20):
    pulse = Pulse(duration_s=12, noise=0.02, wander=0.2, spo2_percent=97)
    write_cohort(folder, pulse, subjects=subjects, recordings=4, link=False, seed=0)
    return folder
