"""`tinyglu data label` on simulated E4 and Dexcom exports: `python -m benchmarks.labelling`.

It measures the cost of weeks at 64 Hz, and then takes five wearers from their exports to a verdict.
"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

import tinyglu
from benchmarks.cost import command_cost
from benchmarks.verdicts.cohorts import Summary
from benchmarks.verdicts.people import GENERAL, Course, meals
from benchmarks.verdicts.wearers import A_DAY, worn
from tinyglu.base.arrays import Floats
from tinyglu.jobs.personalize import personalize
from tinyglu.simulation.pulse import Pulse, simulate

ZONE = "America/New_York"
_START = datetime(2026, 10, 31, 12, tzinfo=UTC)
"""The clocks go back that night."""
_STEP = timedelta(minutes=5)
_PULSE = Pulse(duration_s=60, rate_hz=64, noise=0.02, wander=0.2)


def write_exports(folder: Path, mg_dl: Floats, waves: Floats | None, seed: int) -> None:
    """`BVP.csv` in UTC, and `dexcom.csv` on the wall clock.

    To save time, only the 40 s round each reading have their own wave. The rest is repeated.
    """
    folder.mkdir()
    rng = np.random.default_rng(seed)

    def lines(duration_s: float, wave: float = 0.35) -> str:
        pulse = replace(_PULSE, duration_s=duration_s, diastolic=wave)
        values = (simulate(pulse, rng).recording.values - 30_700) / 20
        return "%.2f\n" * len(values) % tuple(values.tolist())

    between, usual = lines(130), lines(40)
    with (folder / "BVP.csv").open("w") as file:
        file.write(f"{(_START - _STEP / 2).timestamp():.6f}\n64.000000\n")
        for at in range(len(mg_dl)):
            file.writelines((between, usual if waves is None else lines(40, waves[at]), between))
    times = ((_START + at * _STEP).astimezone(ZoneInfo(ZONE)) for at in range(len(mg_dl)))
    (folder / "dexcom.csv").write_text(
        "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Glucose Value (mg/dL)\n"
        "1,,Alert,High,250\n"
        + "".join(
            f"{index},{time:%Y-%m-%dT%H:%M:%S},EGV,,{value:g}\n"
            for index, (time, value) in enumerate(zip(times, mg_dl, strict=True), 2)
        )
    )


def write_stamped(path: Path, days: int) -> None:
    """With a date and time on each line, as the BIG IDEAs set has. It repeats one minute."""
    values = simulate(_PULSE).recording.values / 20
    lines = "".join(f"@{at / 64:09.6f},{value:.2f}\n" for at, value in enumerate(values))
    with path.open("w") as file:
        file.write("datetime, bvp\n")
        for minute in range(-1, days * 24 * 60):
            time = (_START + timedelta(minutes=minute)).astimezone(ZoneInfo(ZONE))
            file.write(lines.replace("@", f"{time:%Y-%m-%d %H:%M:}"))


def split_by_day(path: Path, folder: Path, days: int) -> None:
    """An E4's file becomes one for each day."""
    folder.mkdir()
    with path.open() as whole:
        start_s, rate = float(next(whole)), next(whole)
        for day in range(days):
            with (folder / f"BVP_{day:02}.csv").open("w") as file:
                file.write(f"{start_s + 86_400 * day:.6f}\n{rate}")
                file.writelines(islice(whole, 86_400 * 64))


def costs(root: Path, days: int) -> Iterator[str]:
    write_exports(given := root / "in", worn(np.random.default_rng(0), None, days)[0], None, 0)
    single, daily, out = given / "BVP.csv", given / "daily", root / "out"

    def cost(name: str, recordings: Path, subject: str = "a") -> str:
        inputs = ("--recordings", recordings, "--glucose", given / "dexcom.csv")
        words = ("--subject", subject, "--timezone", ZONE, "--out", out)
        seconds, megabytes = command_cost("data", "label", *inputs, *words)
        return (
            f"{days} days, {name}: {len(list(out.glob(f'{subject}_*')))} of {days * A_DAY} "
            f"readings labelled in {seconds:.0f} s, {megabytes:.1f} MB"
        )

    yield cost(f"one file of {single.stat().st_size / 2**20:.0f} MB", single)
    yield cost("the same again", single)
    yield cost("a second person", single, "b")
    shutil.rmtree(out)
    split_by_day(single, daily, days)
    yield cost("a file for each day", daily)
    for folder in (out, daily):
        shutil.rmtree(folder)
    write_stamped(single, days)
    yield cost(f"a time on each line, {single.stat().st_size / 2**20:.0f} MB", single)


def verdicts(root: Path, course: Course | None, days: list[int], seed: int = 0) -> list[Summary]:
    """Of `evaluate`; and of `personalize` on the first wearer, from PCR and from the bundled model.

    `days` has a number for each wearer.
    """
    rng, out = np.random.default_rng(seed), root / "out"
    for person, own in enumerate(days):
        write_exports(given := root / "in", *worn(rng, course, own), person)
        tinyglu.label_recordings(given, given / "dexcom.csv", f"p{person}", out, timezone=ZONE)
        shutil.rmtree(given)
    dataset = tinyglu.load_dataset(out)
    return [
        tinyglu.evaluate(out, arch="pcr"),
        *(personalize(dataset, "p0", general) for general in (GENERAL, tinyglu.load_model())),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("cost", "link"))
    only = parser.parse_args().only
    for days in (7, 70) if only != "link" else ():
        with tempfile.TemporaryDirectory() as folder:
            for line in costs(Path(folder), days):
                print(line, flush=True)
    for name, course in (("With a link", None), ("Without", meals)) if only != "cost" else ():
        with tempfile.TemporaryDirectory() as folder:
            found = verdicts(Path(folder), course, [2, 1, 1, 1, 1])
        print(name, *(each["verdict_reason"] for each in found), sep="\n  ", flush=True)


if __name__ == "__main__":
    main()
