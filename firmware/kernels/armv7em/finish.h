/* Turns one output channel's sums into int8, with the activation, a residual ADD and a
 * pooling fused in. */
#ifndef TG_FINISH_H
#define TG_FINISH_H

#include "kernels.h"
#include "simd.h"

/* What is constant in one generated function. */
typedef struct {
    int32_t rows, columns, channels;
    bool winograd; /* a row of sums is four planes of (columns + 1) / 2 */
    bool quick;    /* the compiler has shown that doubled sums fit, and that 1 <= -shift <= 22 */
    bool negative; /* results below the zero point survive the activation */
    int32_t low, high;
    int32_t add_bits; /* 0 without an ADD */
    int32_t add_low, add_high;
    bool pooled;    /* return the sum of the outputs instead of storing them */
    int32_t max_of; /* store the greatest of each so many outputs; 0 stores them all */
} tg_finish;

/* What differs between the layers that share a function. The ADD is
 * (own * result + other * residual + offset) >> add_bits, which the compiler has compared with
 * TFLite Micro's rounding on all 65,536 pairs. */
typedef struct {
    int32_t zero_point, own, other, offset;
} tg_scales;

typedef struct {
    tg_channel channel;
    tg_scales scales;
    int32_t rounding, pool, greatest, gathered, stored;
} tg_finishing;

TG_INLINE int32_t tg_activate(int32_t value, int32_t low, int32_t high)
{
    return low == -128 && high == 127 ? tg_saturate8(value) : tg_clamp(value, low, high);
}

/* `sum` is doubled and biased if the shape is quick. Then SMMLAR is TFLite's first rounding,
 * and adds the half for the second and the zero point as well. */
TG_INLINE void tg_emit(const tg_finish shape, tg_finishing *state, uint32_t sum,
                       const int8_t *residual, int8_t *out, int32_t at)
{
    int32_t value;
    if (shape.quick) {
        const int32_t rounding = state->rounding + (shape.negative ? (int32_t)sum >> 31 : 0);
        value = tg_multiply_high_add((int32_t)sum, state->channel.multiplier, rounding);
        value = tg_activate(value >> -state->channel.shift, shape.low, shape.high);
    } else {
        const tg_range range = {state->scales.zero_point, shape.low, shape.high};
        value = tg_requantize(sum, &state->channel, range);
    }
    if (shape.add_bits) {
        const uint32_t total = (uint32_t)state->scales.offset +
                               (uint32_t)state->scales.other * (uint32_t)residual[at] +
                               (uint32_t)state->scales.own * (uint32_t)value;
        value = tg_activate((int32_t)total >> shape.add_bits, shape.add_low, shape.add_high);
    }
    if (shape.pooled) {
        state->pool += value;
    } else if (shape.max_of) {
        state->greatest = value > state->greatest ? value : state->greatest;
        if (++state->gathered == shape.max_of) {
            out[state->stored++ * shape.channels] = (int8_t)state->greatest;
            state->greatest = -128;
            state->gathered = 0;
        }
    } else {
        out[at] = (int8_t)value;
    }
}

TG_INLINE int32_t tg_finish_channel(const tg_finish shape, const tg_scales *scales,
                                    const tg_channel *channel, const tg_word *sums,
                                    const int8_t *residual, int8_t *out)
{
    tg_finishing state = {*channel, *scales, 0, 0, -128, 0, 0};
    const uint32_t bias = 2 * (uint32_t)channel->bias;
    const int32_t step = shape.channels;
    if (shape.quick) {
        state.rounding = (2 * scales->zero_point + 1) * (1 << (-channel->shift - 1));
    }
    if (!shape.winograd) {
        TG_UNROLL(8)
        for (int32_t i = 0; i < shape.rows * shape.columns; i++) {
            tg_emit(shape, &state, shape.quick ? bias + 2 * sums[i] : sums[i], residual, out,
                    i * step);
        }
        return state.pool;
    }
    const int32_t tiles = (shape.columns + 1) / 2, pairs = shape.columns / 2;
    TG_UNROLL(1)
    for (int32_t row = 0; row < shape.rows; row++, sums += 4 * tiles) {
        const int32_t first = row * shape.columns * step;
        TG_UNROLL(4)
        for (int32_t i = 0; i < pairs; i++) {
            const uint32_t second = sums[2 * tiles + i], middle = bias + sums[tiles + i] + second;
            const uint32_t even = middle + 2 * sums[i];
            const uint32_t odd = middle - 2 * second + 2 * sums[3 * tiles + i];
            tg_emit(shape, &state, even, residual, out, first + 2 * i * step);
            tg_emit(shape, &state, odd, residual, out, first + (2 * i + 1) * step);
        }
        if (pairs < tiles) {
            const uint32_t middle = bias + sums[tiles + pairs] + sums[2 * tiles + pairs];
            tg_emit(shape, &state, middle + 2 * sums[pairs], residual, out,
                    first + 2 * pairs * step);
        }
    }
    return state.pool;
}

#endif
