"""Requantization as TFLite Micro rounds it. The twin of firmware/kernels/portable/fixed_point.h."""

import math

import numpy as np
from numpy.typing import ArrayLike

from tinyglu.base.arrays import Floats, Int64, Singles

INT32_MAX = 2**31 - 1


def quantize_multiplier(real: float) -> tuple[int, int]:
    """`real` as a Q31 multiplier and a left shift."""
    fraction, shift = math.frexp(real)
    multiplier = math.floor(fraction * 2**31 + 0.5)
    if multiplier == 2**31:
        multiplier, shift = multiplier // 2, shift + 1
    return (multiplier, shift) if shift >= -31 else (0, 0)


def wrap(value: ArrayLike) -> Int64:
    """What is left of `value` in a 32-bit register."""
    return np.asarray(value, np.int64).astype(np.int32).astype(np.int64)


def bit_length(values: Int64) -> Int64:
    """Of values that are not negative."""
    return np.frexp(values)[1].astype(np.int64)


def multiply_q31(a: ArrayLike, b: ArrayLike) -> Int64:
    """The product of two Q31 numbers, with halves rounded up."""
    product: Int64 = np.asarray(a, np.int64) * np.asarray(b, np.int64)
    rounded: Int64 = np.minimum((product + 2**30) >> 31, INT32_MAX)
    return rounded


def shift_right(value: ArrayLike, bits: ArrayLike) -> Int64:
    """Division by a power of two, with halves rounded away from zero."""
    value, bits = np.asarray(value, np.int64), np.asarray(bits, np.int64)
    rounded: Int64 = np.sign(value) * ((np.abs(value) + ((1 << bits) >> 1)) >> bits)
    return rounded


def rescale(value: ArrayLike, multiplier: ArrayLike, shift: ArrayLike) -> Int64:
    """`value` times a quantized multiplier, rounded twice: after the product and the shift."""
    shift = np.asarray(shift, np.int64)
    raised = wrap(np.asarray(value, np.int64) << np.maximum(shift, 0))
    return shift_right(multiply_q31(raised, multiplier), np.maximum(-shift, 0))


def round_half_away(reals: ArrayLike) -> Floats:
    wide = np.asarray(reals, np.float64)
    rounded: Floats = np.trunc(wide + np.copysign(0.5, wide))
    return rounded


def saturate(steps: ArrayLike, zero_point: int) -> Int64:
    """Real numbers of steps as int8 values. NaN gives the zero point."""
    rounded = round_half_away(np.nan_to_num(steps)) + zero_point
    return np.asarray(np.clip(rounded, -128, 127), np.int64)


def quantize(reals: ArrayLike, scale: float, zero_point: int) -> Int64:
    with np.errstate(over="ignore"):
        return saturate(np.asarray(reals, np.float32) / np.float32(scale), zero_point)


def dequantize(values: ArrayLike, scale: float, zero_point: int) -> Singles:
    return (scale * (np.asarray(values, np.int64) - zero_point)).astype(np.float32)
