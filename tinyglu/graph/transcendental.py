"""The exponential and its relatives in Q31, to the same last bit as TFLite Micro."""

import math

import numpy as np

from tinyglu.base.arrays import Int64
from tinyglu.graph.fixed_point import INT32_MAX, bit_length, multiply_q31, shift_right

_ONE_Q29 = 2**29


def _q31(real: float) -> int:
    return round(real * 2**31)


def exp_negative(value: Int64, integer_bits: int) -> Int64:
    """exp(x) for x <= 0 with `integer_bits` (at most 5) above its point."""
    quarter = 1 << (29 - integer_bits)
    # x is a whole number of quarters plus a rest in [-1/4, 0), expanded around -1/8.
    rest = value % quarter - quarter
    x = (rest << integer_bits) + _q31(1 / 8)
    x2 = multiply_q31(x, x)
    high_terms = shift_right(multiply_q31(x2, x2), 2) + multiply_q31(x2, x)
    series = x + shift_right(multiply_q31(high_terms, _q31(1 / 3)) + x2, 1)
    centre = _q31(math.exp(-1 / 8))
    result = centre + multiply_q31(centre, series)
    quarters = (rest - value) // quarter
    for bit in range(integer_bits + 2):
        factor = _q31(math.exp(-(2**bit) / 4))
        result = np.where(quarters >> bit & 1, multiply_q31(result, factor), result)
    return np.where(value == 0, INT32_MAX, result)


def _two_over_one_plus(value_q31: Int64) -> Int64:
    """2 / (1 + x) in Q29 for x in [0, 1], by three Newton steps."""
    half = (value_q31 + INT32_MAX + 1) >> 1
    guess = round(48 / 17 * _ONE_Q29) + multiply_q31(half, round(-32 / 17 * _ONE_Q29))
    for _ in range(3):
        guess = guess + 4 * multiply_q31(guess, _ONE_Q29 - multiply_q31(half, guess))
    return guess


def one_over_one_plus(value_q31: Int64) -> Int64:
    return np.minimum(2 * _two_over_one_plus(value_q31), INT32_MAX)


def logistic(value_q27: Int64) -> Int64:
    upper = one_over_one_plus(exp_negative(-np.abs(value_q27), 4))
    return np.select([value_q27 > 0, value_q27 < 0], [upper, INT32_MAX - upper], 2**30)


def tanh(value_q27: Int64) -> Int64:
    # Read with one more integer bit, the same number is 2x.
    ratio = _two_over_one_plus(exp_negative(-np.abs(value_q27), 5)) - _ONE_Q29
    result: Int64 = np.sign(value_q27) * np.minimum(4 * ratio, INT32_MAX)
    return result


def inverse_root(value: Int64) -> tuple[Int64, Int64]:
    """1 / sqrt(x) as multipliers and left shifts, by five Newton steps in Q28."""
    pairs = (29 - bit_length(np.maximum(value, 1))) // 2
    scaled = np.where(pairs < 0, value >> 2, value << 2 * np.maximum(pairs, 0))
    half, guess = shift_right(scaled >> 1, 1), np.full_like(value, 2**28)
    for _ in range(5):
        cube = np.minimum(multiply_q31(multiply_q31(guess, guess), guess) << 6, INT32_MAX)
        guess = (multiply_q31(3 << 27, guess) - multiply_q31(half, cube)) << 3
    root, shift = multiply_q31(guess, _q31(math.sqrt(0.5))), pairs - 11
    return (
        np.where(value <= 1, INT32_MAX, root << np.maximum(shift, 0)),
        np.where(value <= 1, 0, np.minimum(shift, 0)),
    )


def logarithm(value_q19: Int64) -> Int64:
    """log(x) in Q26 for x >= 1: whole half-octaves, and a rational function of what is left."""
    root_half, fourth_root = _q31(math.sqrt(0.5)), 2**0.25
    bits, other_bits = (bit_length(x) for x in (value_q19, multiply_q31(value_q19, root_half)))
    rest = np.minimum(
        np.minimum(2 * multiply_q31(value_q19 << (31 - bits), root_half), INT32_MAX),
        value_q19 << (31 - other_bits),
    )
    octaves_q25 = np.maximum(4 * (bits - 20) + 1, 4 * (other_bits - 19) - 1) << 23
    centre = _q31(1 / fourth_root)
    p, q = (rest + centre + 1) >> 1, 2 * (rest - centre)
    q2 = multiply_q31(q, q)
    top = multiply_q31(q, rest) + multiply_q31(multiply_q31(q, q2), _q31(11 / 240 * fourth_root))
    inner = _q31(2 / fourth_root - fourth_root) + q + multiply_q31(_q31(fourth_root / 20), q2)
    bottom = multiply_q31(p, inner) + multiply_q31(_q31(fourth_root / 4), q)
    fraction = multiply_q31(shift_right(top, 6), one_over_one_plus(bottom))
    return 2 * (multiply_q31(octaves_q25, _q31(math.log(2))) + fraction)
