/* Lets the dense loops multiply by a computed matrix, whose columns take the place of weights. */
#ifndef TG_ARMV7EM_MATMUL_H
#define TG_ARMV7EM_MATMUL_H

#include "kernels.h"
#include "simd.h"

/* Four values of a column, less their zero point, as the two words that tg_widen would give.
 * Returns their sum. */
TG_INLINE int32_t tg_widen_group(const tg_matmul m, const int8_t *at, int32_t count, tg_word *wide)
{
    int32_t v[4] = {0};
    TG_UNROLL(4)
    for (int32_t i = 0; i < count; i++) {
        v[i] = at[i * m.depth_step] - m.b_zero_point;
    }
    wide[0] = (uint16_t)v[0] | (uint32_t)v[2] << 16;
    wide[1] = (uint16_t)v[1] | (uint32_t)v[3] << 16;
    return v[0] + v[1] + v[2] + v[3];
}

/* Readies `column` and the next one, if there is one: their values go to `wide`, and their
 * records to `params`, with the first matrix's zero point folded into the bias. */
TG_INLINE void tg_widen_columns(const tg_matmul m, const int32_t *bias, const int8_t *b,
                                int32_t column, tg_word *wide, tg_channel *params)
{
    const int32_t count = column + 1 < m.columns ? 2 : 1;
    for (int32_t half = 0; half < count; half++) {
        const int8_t *at = b + (column + half) * m.column_step;
        tg_word *to = wide + 2 * half;
        int32_t total = 0;
        for (int32_t group = 0; group < m.depth / 4; group++, at += 4 * m.depth_step, to += 4) {
            total += tg_widen_group(m, at, 4, to);
        }
        if (m.depth % 4) {
            total += tg_widen_group(m, at, m.depth % 4, to);
        }
        const uint32_t own = bias ? (uint32_t)bias[column + half] : 0;
        const uint32_t folded = own - (uint32_t)m.a_zero_point * (uint32_t)total;
        params[half] = (tg_channel){(int32_t)folded, m.multiplier, (int16_t)m.shift, 0};
    }
}

#endif
