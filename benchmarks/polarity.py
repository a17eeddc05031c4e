"""How often filters and spikes turn a real pulse upside down: `python -m benchmarks.polarity`."""

import argparse
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import signal

from benchmarks.models import folder_from
from benchmarks.rhythms import heart_rate, upright_pulses
from tinyglu.base.arrays import Floats
from tinyglu.cli.output import table
from tinyglu.dsp.segments import segments
from tinyglu.dsp.settings import SignalSettings, signal_settings
from tinyglu.recordings.recording import Recording

_NOW = signal_settings()
_FIRST = replace(_NOW, rhythm=None)
_GENTLE = {1: (0.3, 2.0), 2: (0.3, 1.0), 3: (0.3, 0.7)}
_STEEP = {2: (1.0, 2.0), 3: (0.7, 2.0)}
"""By a Butterworth filter's order, the range of its corner in Hz."""


def high_passed(values: Floats, order: int, corner_hz: float) -> Floats:
    sections = signal.butter(order, corner_hz, "high", fs=100, output="sos")
    return np.asarray(signal.sosfilt(sections, values - values[0]))


def with_spikes(values: Floats, rng: np.random.Generator) -> Floats:
    """0.1 to 0.7 a second, 0.4 to 2 times as high as the pulse, and downward half of the time."""
    height = np.median(np.ptp(values[: len(values) // 200 * 200].reshape(-1, 200), axis=1))
    places = rng.uniform(0, len(values), round(rng.uniform(0.1, 0.7) * len(values) / 100))
    signs = rng.choice([(-1, -1), (-1, -1), (-1, 1), (1, 1)])
    heights = rng.uniform(0.4, 2) * height * rng.uniform(0.6, 1.4, len(places))
    spikes = np.exp(-(((np.arange(len(values))[:, None] - places) / rng.uniform(1, 5)) ** 2) / 2)
    return np.asarray(values + spikes @ (rng.choice(signs, len(places)) * heights))


def _versions(values: Floats, rng: np.random.Generator) -> Iterator[tuple[str, Floats]]:
    yield "spikes", with_spikes(values, rng)
    for name, corners_hz in (("gentle", _GENTLE), ("steep", _STEEP)):
        order = int(rng.choice(list(corners_hz)))
        filtered = high_passed(values, order, rng.uniform(*corners_hz[order]))
        yield f"{name} high-pass", filtered
        yield f"{name} high-pass and spikes", with_spikes(filtered, rng)


def _faults(settings: SignalSettings, values: Floats, bpm: float) -> tuple[bool, bool, bool]:
    recording = Recording("", values, 100)
    if (found := heart_rate(settings, recording)) is None:
        return False, False, True
    is_inverted = next(segments(settings, recording.samples(100))).inverted
    return is_inverted, abs(found / bpm - 1) > 0.1, False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    rng = np.random.default_rng(parser.parse_args().seed)
    counts: dict[str, Counter[int]] = {}
    for values, bpm in 2 * upright_pulses(folder_from("TINYGLU_DATA")):
        for name, version in _versions(values, rng):
            first, now = (_faults(settings, version, bpm) for settings in (_FIRST, _NOW))
            found = [1, *(fault for pair in zip(first, now, strict=True) for fault in pair)]
            counts.setdefault(name, Counter()).update(dict(enumerate(found)))
    faults = ("Upside down", "Wrong rate", "Refused")
    titles = ("Pulses", "Of", *(title for fault in faults for title in (f"{fault}, v1", "now")))
    print("\n".join(table(titles, [(name, *map(int, n.values())) for name, n in counts.items()])))


if __name__ == "__main__":
    main()
