/* A matrix times one vector, four rows at a time. */
#include "kernels.h"

void tg_widen_s8(const int8_t *in, int32_t count, int32_t zero_point, uint32_t *x)
{
    tg_half_word *wide = (tg_half_word *)x;
    for (int32_t i = 0; i < count; i++) {
        wide[(i & ~3) | (i & 1) << 1 | (i >> 1 & 1)] = (int16_t)(in[i] - zero_point);
    }
}

const uint8_t *tg_dot4_s8(const uint8_t *weights, const uint32_t *x, uint32_t *sums, int32_t groups)
{
    const int8_t *w = (const int8_t *)weights;
    const tg_half_word *wide = (const tg_half_word *)x;
    uint32_t totals[4] = {0};
    for (int32_t group = 0; group < groups; group++, wide += 4) {
        const int32_t x0 = wide[0], x2 = wide[1], x1 = wide[2], x3 = wide[3];
        for (int32_t row = 0; row < 4; row++, w += 4) {
            totals[row] += (uint32_t)(x0 * w[0] + x1 * w[1] + x2 * w[2] + x3 * w[3]);
        }
    }
    for (int32_t row = 0; row < 4; row++) {
        sums[row] = totals[row];
    }
    return (const uint8_t *)w;
}

void tg_dense_s8(const tg_dense *dense, tg_dot4_function dot4, const uint8_t *kernels,
                 const tg_channel *channels, const int8_t *in, int8_t *out, uint32_t *x)
{
    const int32_t groups = (dense->inputs + 3) / 4, outputs = dense->outputs;
    const tg_range range = dense->out;
    tg_widen_s8(in, dense->inputs, dense->in_zero_point, x);
    for (int32_t first = 0; first < outputs; first += 4) {
        uint32_t sums[4];
        kernels = dot4(kernels, x, sums, groups);
        for (int32_t i = first; i < first + 4 && i < outputs; i++) {
            out[i] = tg_requantize(sums[i - first], &channels[i], range);
        }
    }
}
