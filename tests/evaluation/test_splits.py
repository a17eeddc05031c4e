from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tinyglu.base.errors import InputError
from tinyglu.dsp.settings import signal_settings
from tinyglu.evaluation.splits import assign_folds, hold_out, require_subjects
from tinyglu.windows.corpus import Corpus, Item

SIGNAL = signal_settings()
MANY = 10**6
"""So many folds that each thing to divide has its own."""


def part_of(*recordings):
    """Each recording is its subject, its signal's fingerprint and its number of rows."""
    items = tuple(
        Item(f"set/{number}", str(subject), 100.0, rows, "good", str(signal), str(number))
        for number, (subject, signal, rows) in enumerate(recordings)
    )
    return Corpus(items, (), SIGNAL, Path("unread"), "int8", 1).part()


def cohort(subjects, recordings=2, rows=3):
    return part_of(*((s, (s, r), rows) for s in range(subjects) for r in range(recordings)))


def together(labels):
    """Which rows share a label, whatever the labels are called."""
    labels = list(labels)
    return [labels.index(label) for label in labels]


# The first and the third are one signal under two names, so "a" and "b" count as one person.
COPIED = (("a", "x", 2), ("a", "y", 1), ("b", "x", 2), ("c", "none", 0), ("c", "z", 2))


@pytest.mark.parametrize(
    ("split", "expected"),
    [("subject", "AAAAABB"), ("recording", "AABAACC"), ("segment", "ABCABDE")],
)
def test_each_split_keeps_its_own_unit_and_every_copy_of_it_together(split, expected):
    assert together(assign_folds(part_of(*COPIED), split, MANY, 0)) == together(expected)


@settings(max_examples=25)
@given(st.lists(st.integers(0, 4), min_size=2, max_size=9), st.randoms(use_true_random=False))
def test_two_windows_share_a_unit_only_if_they_are_the_same_window(signals, random):
    lengths = [2, 7, 1, 12, 3]
    whole = part_of(*((n, signal, lengths[signal]) for n, signal in enumerate([*signals, 0])))
    windows = [(signal, at) for signal in [*signals, 0] for at in range(lengths[signal])]
    kept = np.array([random.random() < 0.7 for _ in windows[:-2]] + [True, True])
    folds = assign_folds(whole.where(kept), "segment", MANY, 0)
    assert together(folds) == together(windows[at] for at in np.flatnonzero(kept))


@pytest.mark.parametrize(("subjects", "sizes"), [(11, [3, 2, 2, 2, 2]), (2, [1, 1])])
def test_subjects_are_dealt_evenly_into_the_folds(subjects, sizes):
    assert np.bincount(assign_folds(cohort(subjects, 1, 1), "subject", 5, 0)).tolist() == sizes


def test_the_seed_alone_decides_the_folds():
    first, again, other = (assign_folds(cohort(30), "subject", 5, s).tolist() for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("split", ["subject", "recording", "segment"])
def test_copies_of_one_window_cannot_be_divided(split):
    with pytest.raises(InputError, match=f"^A split by {split} needs at least two {split}s"):
        assign_folds(part_of(("a", "x", 1), ("b", "x", 1)), split, 5, 0)


@pytest.mark.parametrize(
    ("split", "held_rows", "leaks"),
    [("subject", 18, False), ("recording", 15, True), ("segment", 14, True)],
)
def test_a_held_out_part_is_divided_off_as_its_whole_was(split, held_rows, leaks):
    whole = replace(cohort(9), split=split)
    rest, held = hold_out(whole, 4, 0)
    assert sorted([*rest.indices, *held.indices]) == whole.indices.tolist()
    assert (len(held), rest.split, held.split) == (held_rows, split, split)
    assert bool(set(rest.groups) & set(held.groups)) == leaks


def test_the_seed_alone_decides_who_is_held_out():
    first, again, other = (hold_out(cohort(30), 4, s)[1].indices.tolist() for s in (1, 1, 2))
    assert first == again != other


def test_four_subjects_are_enough_and_three_are_not():
    require_subjects(cohort(4), "Training")
    with pytest.raises(InputError, match=r"^Training needs at least 4 subjects .* there are 3\.$"):
        require_subjects(cohort(3), "Training")


def test_subjects_who_share_a_signal_or_gave_no_reading_do_not_count():
    part = part_of(*COPIED, ("d", "none too", 0), ("e", "w", 3))
    with pytest.raises(InputError, match=r"there are 3, and 2 recording\(s\) gave no reading\.$"):
        require_subjects(part, "Training")


def test_windows_of_different_signals_are_never_one_unit():
    part = part_of(*((n, n, rows) for n, rows in enumerate((2, 0, 0, 0, 1))))
    assert len(set(assign_folds(part, "segment", MANY, 0))) == 3
    assert len(set(assign_folds(part_of((0, 0, 1), (1, 1, 1)), "segment", MANY, 0))) == 2


def test_too_few_subjects_are_explained_by_one_recording_that_could_not_be_read():
    corpus = part_of(("a", "x", 2), ("b", "y", 0), ("c", "z", 0)).corpus
    items = tuple(replace(x, problem="" if x.rows else f"{x.name} is empty.") for x in corpus.items)
    with pytest.raises(InputError, match=r"no reading\.\nOne is [^\n]*set/1 is empty[^\n]*$"):
        require_subjects(replace(corpus, items=items).part(), "Training")
