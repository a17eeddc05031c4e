/* Requantization as TFLite Micro rounds it. The twin of tinyglu/graph/fixed_point.py.
 *
 * All of the firmware takes >> of a negative number to be arithmetic, and conversion to a
 * signed type to wrap. GCC and Clang define both so. */
#ifndef TG_FIXED_POINT_H
#define TG_FIXED_POINT_H

#include <stdint.h>

static inline int32_t tg_clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

/* Of a value that is not negative. */
static inline int32_t tg_bit_length(int32_t value)
{
    int32_t bits = 0;
    for (; value >> bits != 0; bits++) {
    }
    return bits;
}

/* The product of two Q31 numbers, halves rounded up. Both may not be INT32_MIN. */
static inline int32_t tg_multiply_q31(int32_t a, int32_t b)
{
    return (int32_t)(((int64_t)a * b + (1 << 30)) >> 31);
}

/* Division by 2^bits, for 0 to 31 bits, halves rounded away from zero. */
static inline int32_t tg_shift_right(int32_t value, int32_t bits)
{
    const int32_t mask = (int32_t)((1u << bits) - 1);
    return (value >> bits) + ((value & mask) > (mask >> 1) + (value < 0));
}

static inline int32_t tg_rescale(int32_t value, int32_t multiplier, int32_t shift)
{
    if (shift > 0) {
        return tg_multiply_q31((int32_t)((uint32_t)value << shift), multiplier);
    }
    return tg_shift_right(tg_multiply_q31(value, multiplier), -shift);
}

/* Where a layer's results go: their zero point, and the fused activation. */
typedef struct {
    int32_t zero_point, low, high;
} tg_range;

static inline int8_t tg_to_range(int32_t value, tg_range range)
{
    const int32_t zero = range.zero_point;
    return (int8_t)(tg_clamp(value, range.low - zero, range.high - zero) + zero);
}

/* Stands before the weights of each output channel. */
typedef struct {
    int32_t bias;
    int32_t multiplier;
    int16_t shift;    /* to the left */
    uint16_t entries; /* in a sparse channel's list */
} tg_channel;

/* The sum is unsigned so that it wraps, as a hardware accumulator does. */
static inline int8_t tg_requantize(uint32_t sum, const tg_channel *channel, tg_range range)
{
    const int32_t biased = (int32_t)(sum + (uint32_t)channel->bias);
    return tg_to_range(tg_rescale(biased, channel->multiplier, channel->shift), range);
}

#endif
