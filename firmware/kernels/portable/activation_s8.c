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

static int32_t least(int32_t a, int32_t b) { return a < b ? a : b; }

/* The twin of `logarithm` in tinyglu/graph/transcendental.py, which names the constants. */
static int32_t logarithm_q26(int32_t x_q19)
{
    const int32_t root_half = 1518500250, centre = 1805811301;
    const int32_t bits = tg_bit_length(x_q19), top_aligned = x_q19 << (31 - bits);
    const int32_t half_rest = tg_multiply_q31(top_aligned, root_half);
    const bool is_upper = tg_bit_length(tg_multiply_q31(x_q19, root_half)) == bits;
    const int32_t rest =
        least(half_rest >= 1 << 30 ? INT32_MAX : 2 * half_rest, is_upper ? top_aligned : INT32_MAX);
    const int32_t octaves_q25 = (4 * (bits - 20) + (is_upper ? 3 : 1)) * (1 << 23);
    const int32_t p = (int32_t)(((uint32_t)rest + centre + 1) >> 1), q = 2 * (rest - centre);
    const int32_t q2 = tg_multiply_q31(q, q);
    const int32_t top =
        tg_multiply_q31(q, rest) + tg_multiply_q31(tg_multiply_q31(q, q2), 117049297);
    const int32_t inner = 1057819769 + q + tg_multiply_q31(127690142, q2);
    const int32_t bottom = tg_multiply_q31(p, inner) + tg_multiply_q31(638450708, q);
    const int32_t fraction = tg_multiply_q31(tg_shift_right(top, 6), one_over_one_plus(bottom));
    return 2 * (tg_multiply_q31(octaves_q25, 1488522236) + fraction);
}

void tg_log_softmax_s8(int32_t rows, int32_t depth, const int32_t *tables, const int8_t *in,
                       int8_t *out)
{
    const int32_t *exp_q31 = tables, *distances_q26 = tables + 256;
    for (int32_t row = 0; row < rows; row++, in += depth, out += depth) {
        int32_t greatest = -128, total = 0;
        for (int32_t i = 0; i < depth; i++) {
            greatest = in[i] > greatest ? in[i] : greatest;
        }
        for (int32_t i = 0; i < depth; i++) {
            total += tg_shift_right(exp_q31[greatest - in[i]], SUM_BITS);
        }
        const int32_t log_total = logarithm_q26(total);
        for (int32_t i = 0; i < depth; i++) {
            const int32_t value = tg_shift_right(-distances_q26[greatest - in[i]] - log_total, 22);
            out[i] = (int8_t)tg_clamp(value + 127, -128, 127);
        }
    }
}
