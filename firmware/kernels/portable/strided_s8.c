/* The kernels that walk views: each finds a run's start once, then steps along it. */
#include "kernels.h"

int32_t tg_view_offset(const tg_view *view, int32_t index)
{
    int32_t offset = 0;
    for (int32_t axis = view->rank - 1; axis >= 0; axis--) {
        offset += index % view->size[axis] * view->step[axis];
        index /= view->size[axis];
    }
    return offset;
}

void tg_add_s8(const tg_binary *add, const int32_t *terms, const int8_t *a, const int8_t *b,
               int8_t *out)
{
    const int32_t *a_terms = terms + 128, *b_terms = terms + 384;
    const int32_t length = tg_run_length(&add->a), multiplier = add->multiplier, bits = -add->shift;
    const int32_t a_step = tg_run_step(&add->a), b_step = tg_run_step(&add->b);
    const tg_range range = add->out;
    for (int32_t start = 0; start < add->count; start += length) {
        const int8_t *x = a + tg_view_offset(&add->a, start),
                     *y = b + tg_view_offset(&add->b, start);
        for (int32_t i = 0; i < length; i++) {
            const int32_t sum = a_terms[x[i * a_step]] + b_terms[y[i * b_step]];
            *out++ = tg_to_range(tg_shift_right(tg_multiply_q31(sum, multiplier), bits), range);
        }
    }
}

void tg_mul_s8(const tg_binary *mul, const int8_t *a, const int8_t *b, int8_t *out)
{
    const int32_t length = tg_run_length(&mul->a);
    for (int32_t start = 0; start < mul->count; start += length) {
        const int8_t *x = a + tg_view_offset(&mul->a, start),
                     *y = b + tg_view_offset(&mul->b, start);
        for (int32_t i = 0; i < length; i++) {
            const int32_t product = (x[i * tg_run_step(&mul->a)] - mul->a_zero_point) *
                                    (y[i * tg_run_step(&mul->b)] - mul->b_zero_point);
            *out++ = tg_to_range(tg_rescale(product, mul->multiplier, mul->shift), mul->out);
        }
    }
}

void tg_mean_s8(const tg_mean *mean, const int8_t *in, int8_t *out)
{
    const int32_t length = tg_run_length(&mean->reduced), step = tg_run_step(&mean->reduced);
    for (int32_t output = 0; output < mean->outputs; output++) {
        const int8_t *first = in + tg_view_offset(&mean->kept, output);
        int32_t sum = 0;
        for (int32_t start = 0; start < mean->count; start += length) {
            const int8_t *run = first + tg_view_offset(&mean->reduced, start);
            for (int32_t i = 0; i < length; i++) {
                sum += run[i * step];
            }
        }
        out[output] = tg_mean_of(mean, sum);
    }
}

void tg_scatter_s8(const tg_view *view, int32_t count, const int8_t *in, int8_t *out)
{
    const int32_t length = tg_run_length(view), step = tg_run_step(view);
    for (int32_t start = 0; start < count; start += length) {
        int8_t *run = out + tg_view_offset(view, start);
        for (int32_t i = 0; i < length; i++) {
            run[i * step] = in[start + i];
        }
    }
}

void tg_fill_s8(int32_t count, int8_t value, int8_t *out)
{
    for (int32_t i = 0; i < count; i++) {
        out[i] = value;
    }
}
