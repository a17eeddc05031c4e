"""The exponential and its relatives in Q31, to the same last bit as TFLite Micro."""

import math

import numpy as np

from tinyglu.base.arrays import Int64
from tinyglu.graph.fixed_point import INT32_MAX, multiply_q31, shift_right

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
    pairs = (29 - np.frexp(np.maximum(value, 1))[1].astype(np.int64)) // 2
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
