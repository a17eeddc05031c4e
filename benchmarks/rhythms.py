"""What the tests of the rhythm refuse, of machines' waves, bigeminy and real pulses:
`python -m benchmarks.rhythms`."""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.models import folder_from
from tinyglu import load_dataset, read_recording
from tinyglu.base.arrays import Floats
from tinyglu.cli.output import table
from tinyglu.dsp.quality import Quality
from tinyglu.dsp.segments import segments
from tinyglu.dsp.settings import SignalSettings, signal_settings
from tinyglu.model.reading import heart_rate_tenths, reason_against
from tinyglu.recordings.recording import Recording
from tinyglu.simulation.impostors import WAVES, paired_beats

_WITH = signal_settings()
_WITHOUT = replace(_WITH, rhythm=None)
_EACH = 500


def heart_rate(signal: SignalSettings, recording: Recording) -> float | None:
    found = list(segments(signal, recording.samples(signal.rate_hz)))
    total = sum(part.interval_sum for part in found)
    count = sum(part.interval_count for part in found)
    is_good = reason_against([part.quality for part in found], count, total) == Quality.GOOD
    return heart_rate_tenths(total, count, signal.rate_hz) / 10 if is_good else None


def machine_wave(kind: str, rng: np.random.Generator) -> Recording:
    """At 50 to 150 a minute. Each flaw is there half of the time, in a random strength."""

    def flaw(most: float) -> float:
        return float(rng.uniform(0, most) * rng.integers(2))

    def slow() -> Floats:
        return np.asarray(np.sin(2 * np.pi * (rng.uniform(0.02, 0.3) * times_s + rng.random())))

    rate_hz = float(rng.choice([25, 30, 50, 64, 100, 125, 200, 256, 500]))
    times_s = np.arange(round(rng.uniform(10, 60) * rate_hz)) / rate_hz
    speed_hz = rng.uniform(50, 150) / 60 * (1 + flaw(0.01) * slow())
    angle = 2 * np.pi * (np.cumsum(speed_hz) / rate_hz + rng.random())
    values = WAVES[kind](angle)
    for harmonic in (2, 3):
        values = values + flaw(0.1 / harmonic) * np.sin(harmonic * angle + rng.uniform(0, 7))
    values = values * (1 + flaw(0.3) * slow()) + flaw(1) * slow()
    values += (0.005 + flaw(0.2)) * rng.standard_normal(len(values))
    return Recording(kind, np.rint(values * 2 ** rng.uniform(3, 12)), rate_hz)


def _real(data: Path) -> Iterator[tuple[str, Recording]]:
    for name in ("must", "hb-ppg"):
        for entry in load_dataset(data / name).entries:
            if entry.glucose_mg_dl is not None:
                yield f"{name}, labelled", entry.read()
    for path, column in product(sorted(data.glob("uw-oximetry/ppg-csv/*/*.csv")), "123"):
        whole = read_recording(path, rate_hz=30, column=column)
        for start_s in range(0, int(whole.duration_s) - 20, 20):
            yield "uw-oximetry, 20 s of one colour", whole.part(start_s, start_s + 20)
    for path, column in product(sorted(data.glob("welltory/*/PPG.csv")), "RGB"):
        yield "welltory, one colour", read_recording(path, column=column)
    for path in sorted(data.glob("vital-files/*.vital")):
        yield "vital-files", read_recording(path)


def upright_pulses(data: Path) -> list[tuple[Floats, float]]:
    """Up to 30 s at 100 Hz of real pulses that give a reading, with their heart rates."""
    found = []
    for at, (name, recording) in enumerate(_real(data)):
        sign = (
            1 if name.startswith("hb-ppg") else -1 if name.startswith("uw") and at % 7 == 0 else 0
        )
        pulse = Recording(name, sign * recording.samples(100)[:3000].astype(float), 100)
        bpm = sign and heart_rate(_WITHOUT, pulse)
        if bpm and not next(segments(_WITHOUT, pulse.samples(100))).inverted:
            found.append((pulse.values, bpm))
    return found


def _beat_of(values: Floats) -> Floats:
    """The median beat of a pulse, from foot to foot, with a height of 1."""
    part = next(segments(_WITHOUT, Recording("", values, 100).samples(100)))
    period = part.usual_interval
    peaks = part.beats[(part.beats >= 35) & (part.beats + period < len(values))]
    beat = np.median(values[peaks[:, None] + np.arange(-35, period)] - values[peaks, None], axis=0)
    beat = beat[beat[:35].argmin() :][: period + 1]
    beat = beat - np.linspace(beat[0], beat[-1], len(beat))
    return np.asarray(beat / beat.max())


def _cases(seed: int, beats: Sequence[Floats]) -> Iterator[tuple[str, Recording, float | None]]:
    """With the heart rate, if a reading is right to give it."""
    rng, times_s = np.random.default_rng(seed), np.arange(3000) / 100
    for kind, _ in product(WAVES, range(_EACH)):
        yield kind, machine_wave(kind, rng), None
    for is_real, _ in product((False, True), range(3 * _EACH)):
        bpm, earliness, height = rng.uniform((50, 0, 0.25), (130, 0.4, 0.9)).tolist()
        shape = beats[int(rng.integers(len(beats)))] if is_real else None
        values = paired_beats(times_s, bpm, earliness, height, int(rng.integers(2**32)), shape)
        values += 0.02 * rng.standard_normal(len(values))
        gap_s = 60 / bpm * (1 - earliness)
        gap = "over 0.42" if gap_s > 0.42 else "0.35 to 0.42" if gap_s > 0.35 else "under 0.35"
        name = f"bigeminy of {'real' if is_real else 'simulated'} beats, {gap} s apart"
        yield name, Recording("", values, 100), bpm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    wrong: dict[str, Counter[int]] = {}
    seed, data = parser.parse_args().seed, folder_from("TINYGLU_DATA")
    for name, recording, bpm in _cases(seed, [_beat_of(x) for x, _ in upright_pulses(data)]):
        rates = [heart_rate(signal, recording) for signal in (_WITHOUT, _WITH)]
        errs = [x is not None and (bpm is None or abs(x / bpm - 1) > 0.1) for x in rates]
        wrong.setdefault(name, Counter()).update(dict(enumerate([1, *errs])))
    refused: dict[str, Counter[int]] = {}
    for name, recording in _real(data):
        nones = [heart_rate(signal, recording) is None for signal in (_WITHOUT, _WITH)]
        refused.setdefault(name, Counter()).update(dict(enumerate([1, *nones])))
    for title, counts in (("A wrong number", wrong), ("No reading", refused)):
        rows = [(name, *map(int, count.values())) for name, count in sorted(counts.items())]
        print("\n".join(table((title, "Of", "Without the tests", "With them"), rows)), "\n")


if __name__ == "__main__":
    main()
