"""Integer helpers that compiled functions share."""

from numba import njit


@njit(cache=True)
def excess_bits(value: int, bits: int) -> int:
    """How far a value that is not negative must be shifted to fit `bits`."""
    shift = 0
    while value >> shift >= 1 << bits:
        shift += 1
    return shift
