"""Which way up a signal is. Raw reflective sensors see less light at each beat."""

from numba import njit

from tinyglu.base.arrays import Int32, Int64
from tinyglu.dsp.mean_beat import REACH, mean_beat, slopes

_CLOSE_VOTES, _NARROW_VOTES, _SURE_VOTES = 48, 96, 192
"""For each block."""


def is_close(votes: int, blocks: int) -> bool:
    """Whether `uprightness` leaves room for doubt, as it does after a steep high-pass filter."""
    return abs(votes) < _CLOSE_VOTES * blocks


def is_guess(votes: int, blocks: int) -> bool:
    """Whether doubt is left after `mean_beat_votes`. Only the host asks, to tell the user."""
    return abs(votes) < _SURE_VOTES * blocks


@njit(cache=True)
def narrowness(zero_phase: Int32, block: int) -> int:
    """Votes for a signal that spends less time above its mean than below, as narrow pulses do.

    Spikes hardly move it. Broad pulses vote the wrong way, so it only settles a close call.
    """
    votes = 0
    for start in range(0, len(zero_phase) - block + 1, block):
        z = zero_phase[start : start + block]
        total, below = int(z.sum()), 0
        for value in z:
            below += int(int(value) * block < total) - int(int(value) * block > total)
        share = _NARROW_VOTES * abs(below) // block
        votes += -share if below < 0 else share
    return votes


@njit(cache=True)
def uprightness(samples: Int32, filtered: Int32, block: int) -> int:
    """Positive for an upright signal, whose pulses rise faster than they fall and point up.

    Each block votes with a bounded weight, so an artefact cannot outvote the pulses. Slopes
    come from the unfiltered samples, because the causal filter steepens every fall.
    """
    votes = 0
    for start in range(0, len(samples) - block + 1, block):
        span = slice(start, start + block)
        votes += _lean(slopes(samples[span])) + _lean(filtered[span])
    return votes


def mean_beat_votes(
    weights: tuple[int, ...], samples: Int32, beats: Int64, median: int, block: int
) -> int:
    """Weighs how the mean beat leans, and then each of its derivatives. Spikes have no say in it.

    A raw pulse shows its way up by a steep rise, in the odd derivatives. A high-pass filter trades
    that for a tall, sharp peak, which shows in the even ones.
    """
    votes, length = 0, min(median + 3 * REACH + 1, block)
    values = mean_beat(samples, beats, median, length // 2, length)
    for order, weight in enumerate(weights):
        values = slopes(values) if order else values
        votes += weight * _lean(values)
    return votes * (len(samples) // block)


@njit(cache=True)
def _lean(values: Int32) -> int:
    """How much further the values reach above their mean than below, from -256 to 256."""
    low, high, count = int(values.min()), int(values.max()), len(values)
    lean, span = (high + low) * count - 2 * int(values.sum()), (high - low) * count
    size = abs(lean)
    while span >= 1 << 23:
        size, span = size >> 1, span >> 1
    share = 256 * size // max(span, 1)
    return -share if lean < 0 else share
