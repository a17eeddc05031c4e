"""One real try at skill on Hb-PPG, with all four wavelengths: `python -m benchmarks.hb_skill`.

The features and the candidates below were fixed before any score was seen. Which candidate
serves is chosen inside each training fold.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

from benchmarks.models import folder_from
from tinyglu import load_dataset
from tinyglu.base.arrays import Floats
from tinyglu.cli.evaluate import rival_lines
from tinyglu.datasets.dataset import Entry, fingerprint
from tinyglu.dsp.settings import signal_settings
from tinyglu.evaluation.scores import score
from tinyglu.evaluation.trials import Fitted, Stage, cross_validate
from tinyglu.model.quantity import GLUCOSE
from tinyglu.model.reading import take_reading
from tinyglu.model.storage import load_model
from tinyglu.windows.corpus import Corpus, Item, Part

_WAVELENGTHS = ("nm_660", "nm_730", "nm_850", "nm_940")
_PHASES = np.linspace(0, 1, 64, endpoint=False)
_CANDIDATES = [
    {"model": [DummyRegressor()]},
    {"model": [Ridge()], "model__alpha": [10, 100, 1000, 10_000]},
    {"model": [SVR()], "model__C": [3, 30], "model__epsilon": [2, 10]},
    {
        "model": [ExtraTreesRegressor(100, max_features=0.3, random_state=0)],
        "model__min_samples_leaf": [3, 10],
    },
]


def features(entry: Entry) -> Floats | None:
    """Rhythm; and for each wavelength its level, its perfusion, and the shape of its mean beat."""
    reading = take_reading(load_model(), entry.read().samples(100))
    usable = reading.accepted[:-1] & reading.accepted[1:]
    starts_s, lengths_s = reading.beats[:-1][usable] / 100, np.diff(reading.beats)[usable] / 100
    if not reading.result.rows or len(starts_s) < 5:
        return None
    found = [np.median(lengths_s), np.std(lengths_s), np.sqrt(np.mean(np.diff(lengths_s) ** 2))]
    perfusions = []
    for column in _WAVELENGTHS:
        recording = replace(entry, column=column).read()
        times_s = np.arange(len(recording.values)) / recording.rate_hz
        beat = np.median(np.interp(starts_s[:, None] + lengths_s[:, None] * _PHASES, times_s, recording.values)
                         - np.interp(starts_s, times_s, recording.values)[:, None], axis=0)  # fmt: skip
        height, level = max(np.ptp(beat), 1), max(recording.values.mean(), 1)
        shape = (beat - beat.min()) / height
        harmonics = np.fft.rfft(shape)[1:5] / len(shape)
        rise = 1 - shape.argmin() / len(shape)
        perfusions.append(np.log(height / level))
        found += [
            np.log(level),
            perfusions[-1],
            rise,
            shape.mean(),
            (shape > 0.5).mean(),
            *harmonics.real,
            *harmonics.imag,
        ]
    return np.array([*found, *(np.array(perfusions[:-1]) - perfusions[-1])])


def fit(train: Part) -> Fitted:
    pipeline = Pipeline([("scale", StandardScaler()), ("model", DummyRegressor())])
    search = GridSearchCV(pipeline, _CANDIDATES, scoring="neg_mean_squared_error", cv=GroupKFold(5))
    search.fit(train.apply(np.asarray), train.values, groups=train.groups)
    chosen: dict[str, Any] = {"chosen": " ".join(str(search.best_estimator_["model"]).split())}
    return Fitted(
        None, [Stage("search", lambda test: search.predict(test.apply(np.asarray)), 0)], chosen
    )


def main() -> None:
    dataset = load_dataset(folder_from("TINYGLU_DATA") / "hb-ppg")
    items, rows = [], []
    for entry in dataset.entries:
        if entry.glucose_mg_dl is not None:
            row, signal = features(entry), fingerprint(entry.read())
            rows += [] if row is None else [row]
            count, quality = (0, "noisy") if row is None else (1, "good")
            items.append(
                Item(
                    f"hb-ppg/{entry.name}",
                    entry.subject,
                    entry.glucose_mg_dl,
                    count,
                    quality,
                    signal,
                    "",
                    entry.demographics,
                )
            )
    with tempfile.TemporaryDirectory() as folder:
        np.array(rows).tofile(path := Path(folder) / "rows")
        corpus = Corpus(
            tuple(items), (dataset.credit,), signal_settings(), path, "float64", len(rows[0])
        )
        evaluation = score(cross_validate(fit, corpus.part(), "subject", 5, 0), GLUCOSE, "subject")
    summary = evaluation.summary
    print(
        f"{len(rows[0])} features, {summary['readings']} readings; chosen: {[n['chosen'] for n in evaluation.notes]}"
    )
    print(f"Model: RMSE {summary['model']['rmse']:.2f}, MAE {summary['model']['mae']:.2f}")
    print(*rival_lines(summary), summary["verdict_reason"], sep="\n")


if __name__ == "__main__":
    main()
