"""`tinyglu evaluate`: cross-validates a recipe, tests it on other data, or scores a saved model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import ValidationError

from tinyglu.base.arrays import Floats
from tinyglu.base.errors import InputError
from tinyglu.base.progress import Progress, quiet
from tinyglu.base.workers import Workers
from tinyglu.base.writing import check_writable
from tinyglu.dsp.pulse import channels_in
from tinyglu.evaluation.baselines import ConstantGuess, constant_guess, demographic_guess
from tinyglu.evaluation.predictions import write_predictions
from tinyglu.evaluation.report import write_report
from tinyglu.evaluation.scores import Evaluation, score
from tinyglu.evaluation.splits import LEAST_SUBJECTS, assign_folds, require_subjects
from tinyglu.evaluation.trials import Trial, cross_validate, deployed, try_on
from tinyglu.model.model import Model
from tinyglu.training.methods import method_for
from tinyglu.training.recipe import Recipe, make_recipe
from tinyglu.windows.corpus import Corpus, Part, Split
from tinyglu.windows.featurizer import Featurizer
from tinyglu.windows.sources import corpus_from


@dataclass(frozen=True)
class Request:
    data: Sequence[Path]
    model: Model | None = None
    split: str = "subject"
    folds: int | None = None
    """By default 5; with up to 8 subjects, one for each."""
    test_data: Sequence[Path] = ()
    scheduler: str | None = None
    predictions: Path | None = None


def evaluate(
    request: Request,
    preset: str | None,
    settings: dict[str, Any],
    report: Path | None,
    progress: Progress = quiet,
) -> Evaluation:
    """A report on a cross-validation also shows the other of the subject and segment splits."""
    split = next((known for known in get_args(Split) if known == request.split), None)
    if split is None:
        raise InputError(f"--split must be one of {', '.join(get_args(Split))}.")
    if split != "subject" and (request.model or request.test_data):
        raise InputError(
            "--split divides data for cross-validation; it cannot go with --model or --test-data."
        )
    check_writable(report)
    check_writable(request.predictions)
    if request.model:
        given = {key for key, value in settings.items() if value is not None}
        given -= {"quantity"} if settings.get("quantity") == request.model.quantity.name else set()
        if preset or request.test_data or given - {"ir", "red"}:
            raise InputError(
                "--model is scored as it is, so it cannot go with training settings or --test-data."
            )
        featurizer = replace(
            Featurizer.of(request.model), ir=settings.get("ir"), red=settings.get("red")
        )
        evaluations = [_evaluate_model(request.data, request.model, featurizer, progress)]
    elif request.test_data:
        evaluations = [
            _evaluate_across(
                request.data, request.test_data, make_recipe(preset, **settings), progress
            )
        ]
    else:
        other: Split = "segment" if split == "subject" else "subject"
        splits = [split, other] if report else [split]
        evaluations = _evaluate_recipe(request, make_recipe(preset, **settings), splits, progress)
    if report:
        write_report(report, evaluations, request.test_data or request.data)
    if request.predictions:
        write_predictions(request.predictions, evaluations[0])
    return evaluations[0]


def _evaluate_recipe(
    request: Request, recipe: Recipe, splits: Sequence[Split], progress: Progress
) -> list[Evaluation]:
    data, folds, scheduler = request.data, request.folds, request.scheduler
    if folds is not None and folds < 2:
        raise InputError("--folds must be at least 2.")
    method = method_for(recipe, None, quiet if scheduler else progress)
    evaluations = []
    with corpus_from(data, method.featurizer, scheduler, progress) as corpus:
        require_subjects(corpus.part(), "Cross-validation")
        subjects = len(np.unique(corpus.part().groups))
        folds = folds or (subjects if subjects <= 8 else 5)
        for split in splits:
            trials = cross_validate(
                method.fit,
                corpus.part(),
                split,
                folds,
                recipe.seed,
                Workers(1, scheduler),
                progress,
            )
            evaluations.append(score(trials, method.featurizer.quantity, split))
            evaluations[-1].summary["recipe"] = recipe.in_use
    return evaluations


def _evaluate_across(
    data: Sequence[Path], test_data: Sequence[Path], recipe: Recipe, progress: Progress = quiet
) -> Evaluation:
    """Trains on all of one set, and scores on another."""
    method = method_for(recipe, None, progress)
    with (
        corpus_from(data, method.featurizer, None, progress) as source,
        corpus_from(test_data, _as_in(source, method.featurizer), None, progress) as target,
    ):
        require_subjects(source.part(), "Training")
        unseen, warnings = _unseen(target, {item.fingerprint[:12] for item in source.items})
        trial = try_on(method.fit(source.part()), source.part(), unseen)
        evaluation = score([trial], method.featurizer.quantity, "subject", warnings)
    evaluation.summary["recipe"] = recipe.in_use
    evaluation.summary["credits"] = list(dict.fromkeys([*source.credits, *target.credits]))
    return evaluation


def _as_in(source: Corpus, featurizer: Featurizer) -> Featurizer:
    """A model that learns the light's level must see the test data with the same gain."""
    if not featurizer.keeps_level:
        return featurizer
    channels = max(2, channels_in(source.rows)) if source.width else 2
    return replace(featurizer, signal=source.signal, channels=channels, keeps_level=False)


def _evaluate_model(
    data: Sequence[Path], model: Model, featurizer: Featurizer, progress: Progress
) -> Evaluation:
    """Scores a saved model on the subjects that it was not trained on."""
    model.require_whole()
    estimator, details = model.estimator, model.evidence.details
    with corpus_from(data, featurizer, None, progress) as corpus:
        unseen, warnings = _unseen(corpus, model.evidence.trained_on)
        try:
            constant = ConstantGuess.model_validate(details.get("constant"))
        except ValidationError:
            constant = constant_guess(unseen)
            warnings.append(
                "the model records no constant guess, so the mean of these labels serves"
            )
        notes = details.get("notes")
        trial = Trial(
            test=unseen,
            stages={"deployed": deployed(model)(unseen)},
            sizes={"deployed": len(estimator.content)},
            constant=unseen.by_row(constant.for_items(unseen)),
            demographic=_demographics_within(unseen),
            notes=notes if isinstance(notes, dict) else {},
        )
        return score([trial], model.quantity, "subject", warnings)


def _unseen(corpus: Corpus, fingerprints: set[str]) -> tuple[Part, list[str]]:
    """Leaves out every subject who has a recording among `fingerprints`."""
    known = corpus.groups[[item.fingerprint[:12] in fingerprints for item in corpus.items]]
    unseen = corpus.part(~np.isin(corpus.groups[corpus.item_of_row], known))
    if not len(unseen):
        raise InputError("No subject is left to score: each was in training, or gave no reading.")
    count = len(np.unique(known))
    return unseen, [
        f"left out {count} subject(s) whose recordings the model was trained on"
    ] * bool(count)


def _demographics_within(part: Part) -> Floats | None:
    """A saved model's training data is not at hand, so this rival is cross-validated here."""
    if len(np.unique(part.groups)) < LEAST_SUBJECTS:
        return None
    folds, guesses = assign_folds(part, "subject", 5, 0), np.empty(len(part))
    for fold in np.unique(folds):
        guess = demographic_guess(part.where(folds != fold), part.where(folds == fold))
        if guess is None:
            return None
        guesses[folds == fold] = guess
    return guesses
