"""Turns a segment upright and finds its beats. Each of the two helps with the other."""

from dataclasses import dataclass, replace

import numpy as np

from tinyglu.base.arrays import Int32, Int64
from tinyglu.dsp.beats import find_beats
from tinyglu.dsp.filter import backward
from tinyglu.dsp.polarity import is_close, mean_beat_votes, narrowness, uprightness
from tinyglu.dsp.quality import is_flat, usual_intervals
from tinyglu.dsp.settings import SignalSettings


@dataclass(frozen=True)
class Oriented:
    votes: int
    """Of the recording so far. It is upside down if they are negative."""
    is_flat: bool
    upright: Int32
    beats: Int64
    median: int
    """Of the beat intervals."""
    is_steady: bool
    """Whether enough of the intervals lie near their median."""


def orient(
    settings: SignalSettings, samples: Int32, filtered: Int32, earlier_votes: int
) -> Oriented:
    block, rhythm = settings.beats.context_span, settings.rhythm
    flat = is_flat(samples, filtered, block)

    def turned(votes: int, quarters: int) -> Oriented:
        upright = backward(settings.sections, -filtered if votes < 0 else filtered)
        beats = np.empty(0, np.int64) if flat else find_beats(settings.beats, upright)
        median, usual = usual_intervals(beats)
        return Oriented(
            votes, flat, upright, beats, median, 4 * usual >= quarters * (len(beats) - 1)
        )

    votes = uprightness(samples, filtered, block)
    # A model of format version 1 keeps the answers that it gave.
    if rhythm and is_close(votes, len(samples) // block):
        votes += narrowness(backward(settings.sections, filtered), block)
    guess = turned(earlier_votes + votes, 2)
    # Noise that is averaged round its own peaks would only agree with the guess.
    if not (rhythm and rhythm.mean_beat_weights and guess.is_steady):
        return guess
    # Even the wrong way up, the beats keep the pulse's time.
    votes = guess.votes + mean_beat_votes(
        rhythm.mean_beat_weights, samples, guess.beats, guess.median, block
    )
    if (votes < 0) == (guess.votes < 0):
        return replace(guess, votes=votes)
    # What misled the guess, spikes or a filter's rebound, can pass for beats too. So the bar is higher.
    return turned(votes, 3)
