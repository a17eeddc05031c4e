#include "kernels.h"

#define SUM_BITS 12
#define ONE_Q29 (1 << 29)

void tg_lookup_s8(int32_t count, const int8_t *table, const int8_t *in, int8_t *out)
{
    for (int32_t i = 0; i < count; i++) {
        out[i] = table[in[i] + 128];
    }
}

/* 1 / (1 + x) for x in [0, 1), by three Newton steps from 48/17 - 32/17 * (1 + x) / 2. */
static int32_t one_over_one_plus(int32_t x_q31)
{
    const int32_t half = (x_q31 >> 1) + (1 << 30);
    int32_t guess = 1515870810 + tg_multiply_q31(half, -1010580540);
    for (int step = 0; step < 3; step++) {
        guess += 4 * tg_multiply_q31(guess, ONE_Q29 - tg_multiply_q31(half, guess));
    }
    return guess >= 2 * ONE_Q29 ? INT32_MAX : 2 * guess;
}

void tg_softmax_s8(int32_t rows, int32_t depth, const int32_t *exp_q31, const int8_t *in,
                   int8_t *out)
{
    for (int32_t row = 0; row < rows; row++, in += depth, out += depth) {
        int32_t greatest = -128;
        for (int32_t i = 0; i < depth; i++) {
            greatest = in[i] > greatest ? in[i] : greatest;
        }
        uint32_t total = 0;
        for (int32_t i = 0; i < depth; i++) {
            total += (uint32_t)tg_shift_right(exp_q31[greatest - in[i]], SUM_BITS);
        }
        int32_t bits = 32 + SUM_BITS - 9;
        for (; total != 0 && total < 1u << 31; total <<= 1) {
            bits--;
        }
        const int32_t reciprocal = one_over_one_plus((int32_t)(total & INT32_MAX));
        for (int32_t i = 0; i < depth; i++) {
            const int32_t share = tg_multiply_q31(reciprocal, exp_q31[greatest - in[i]]);
            out[i] =
                (int8_t)tg_clamp((bits > 31 ? 0 : tg_shift_right(share, bits)) - 128, -128, 127);
        }
    }
}
