"""Beat detection against known beats, NeuroKit2 and a chest strap: `python -m benchmarks.beats`."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.models import folder_from
from tinyglu import load_dataset, predict, read_recording
from tinyglu.base.arrays import Floats, Int64
from tinyglu.dsp.segments import segments
from tinyglu.dsp.settings import SignalSettings, signal_settings
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.pulse import Pulse, simulate

_EDGE_S = 0.5
_SIGNAL = signal_settings()
_CONDITIONS: dict[str, dict[str, Any]] = {
    "clean": {},
    "diastolic wave at 0.85": {"diastolic": 0.85},
    "irregular intervals (sd 25 %)": {"irregularity": 0.25},
    "noise 0.1 and wander 1": {"noise": 0.1, "wander": 1},
    "motion as high as the pulse": {"motion": 1},
}


def beat_times(recording: Recording, signal: SignalSettings | None = None) -> Floats:
    signal = signal or _SIGNAL
    found = segments(signal, recording.samples(signal.rate_hz))
    times_s: Floats = np.concatenate([part.start + part.beats for part in found]) / signal.rate_hz
    return times_s


def neurokit_times(values: Floats, rate_hz: float) -> Floats:
    import neurokit2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cleaned = neurokit2.ppg_clean(values, sampling_rate=rate_hz)
        try:
            peaks = neurokit2.ppg_findpeaks(cleaned, sampling_rate=rate_hz)["PPG_Peaks"]
        except IndexError:  # it finds no beat at all
            peaks = []
    return np.asarray(peaks, np.float64) / rate_hz


def matches(found: Floats, true: Floats, duration_s: float, tolerance_s: float = 0.15) -> Int64:
    """Hits, false beats and missed beats, but for those in the first and last half second."""

    def unmatched(beats: Floats, others: Floats) -> tuple[int, int]:
        inner = beats[(beats > _EDGE_S) & (beats < duration_s - _EDGE_S)]
        near = np.abs(inner[:, None] - others).min(axis=1, initial=np.inf) <= tolerance_s
        return int(near.sum()), int((~near).sum())

    (right, false), (caught, missed) = unmatched(found, true), unmatched(true, found)
    return np.array([min(right, caught), false, missed])


def f1(counts: Any) -> float:
    return float(2 * counts[0] / (2 * counts[0] + counts[1] + counts[2]))


def hb_ppg_agreement(folder: Path) -> float:
    recordings = (entry.read() for entry in load_dataset(folder).entries)
    return f1(
        sum(
            matches(beat_times(r), neurokit_times(r.values, r.rate_hz), r.duration_s)
            for r in recordings
        )
    )


def welltory_hits(folder: Path, column: str) -> dict[str, int]:
    """Recordings whose heart rate is within 3 bpm of the strap's. No reading counts as a miss.

    NeuroKit2 is given the signal the right way up, and both ways of averaging its intervals.
    """
    hits = {"tinyglu": 0, "NeuroKit2, mean interval": 0, "NeuroKit2, median interval": 0}
    for path in sorted(folder.glob("*/PPG.csv")):
        recording = read_recording(path, column=column)
        strap_bpm = 60_000 / np.loadtxt(path.with_name("RR.txt")).mean()
        intervals_s = np.diff(neurokit_times(-recording.samples(100).astype(float), 100))
        theirs = [
            60 / average(intervals_s) if len(intervals_s) else 0 for average in (np.mean, np.median)
        ]
        for name, bpm in zip(
            hits, [predict(recording)["heart_rate_bpm"] or 0, *theirs], strict=True
        ):
            hits[name] += bool(abs(bpm - strap_bpm) <= 3)
    return hits


def main() -> None:
    data = folder_from("TINYGLU_DATA")
    print("| Simulated, 30 to 220 bpm | tinyglu | NeuroKit2 |\n|---|---|---|")
    for name, how in _CONDITIONS.items():
        pulses = (replace(Pulse(60, heart_rate_bpm=bpm), **how) for bpm in range(30, 221, 10))
        made = [simulate(pulse, seed) for pulse in pulses for seed in range(100, 105)]
        ours = sum(matches(beat_times(m.recording), m.beat_times_s, 60) for m in made)
        theirs = sum(
            matches(neurokit_times(m.recording.values, 100), m.beat_times_s, 60) for m in made
        )
        print(f"| {name} | {f1(ours):.4f} | {f1(theirs):.4f} |")
    print(f"\nF1 against NeuroKit2 on Hb-PPG at 940 nm: {hb_ppg_agreement(data / 'hb-ppg'):.4f}")
    for column in "RG":
        print(
            f"Welltory, channel {column}, within 3 bpm of 21: {welltory_hits(data / 'welltory', column)}"
        )


if __name__ == "__main__":
    main()
