/* The twins of MatMul in tinyglu/graph/matmul.py, and of UnitLength in softmax.py. */
#include "kernels.h"

void tg_matmul_s8(const tg_matmul *product, const int32_t *bias, const int8_t *a, const int8_t *b,
                  int8_t *out)
{
    const tg_matmul m = *product;
    for (int32_t row = 0; row < m.rows; row++, a += m.depth) {
        for (int32_t column = 0; column < m.columns; column++) {
            const int8_t *other = b + column * m.column_step;
            uint32_t sum = bias ? (uint32_t)bias[column] : 0;
            for (int32_t i = 0; i < m.depth; i++) {
                sum += (uint32_t)((a[i] - m.a_zero_point) *
                                  (other[i * m.depth_step] - m.b_zero_point));
            }
            *out++ = tg_to_range(tg_rescale((int32_t)sum, m.multiplier, m.shift), m.out);
        }
    }
}

/* 1 / sqrt(value) as a multiplier and a left shift, by five Newton steps in Q28. */
static int32_t inverse_root(int32_t value, int32_t *shift)
{
    *shift = 0;
    if (value <= 1) {
        return INT32_MAX;
    }
    const int32_t pairs = (29 - tg_bit_length(value)) >> 1;
    const int32_t half = tg_shift_right((pairs < 0 ? value >> 2 : value << 2 * pairs) >> 1, 1);
    int32_t guess = 1 << 28;
    for (int step = 0; step < 5; step++) {
        const int32_t cube_q22 = tg_multiply_q31(tg_multiply_q31(guess, guess), guess);
        const int32_t cube = cube_q22 >= 1 << 25 ? INT32_MAX : 64 * cube_q22;
        guess = 8 * (tg_multiply_q31(3 << 27, guess) - tg_multiply_q31(half, cube));
    }
    const int32_t root = tg_multiply_q31(guess, 1518500250); /* the root of 1/2 */
    *shift = pairs > 11 ? 0 : pairs - 11;
    return pairs > 11 ? root << (pairs - 11) : root;
}

void tg_unit_length_s8(int32_t rows, int32_t depth, int32_t zero_point, const int8_t *in,
                       int8_t *out)
{
    for (int32_t row = 0; row < rows; row++, in += depth) {
        int32_t sum = 0, shift;
        for (int32_t i = 0; i < depth; i++) {
            sum += (in[i] - zero_point) * (in[i] - zero_point);
        }
        const int32_t multiplier = inverse_root(sum, &shift);
        for (int32_t i = 0; i < depth; i++) {
            const int32_t value = tg_rescale(in[i] - zero_point, multiplier, shift + 7);
            *out++ = (int8_t)tg_clamp(value, -128, 127);
        }
    }
}
