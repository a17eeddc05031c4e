/* The twins of tinyglu/graph/elementwise.py, other than ADD and MUL. */
#include "kernels.h"

typedef int32_t (*combination)(const tg_binary *shape, const void *table, int32_t a, int32_t b);

/* Inlined, so that `combine` is no call. */
static inline __attribute__((always_inline)) void each_pair(combination combine,
                                                            const tg_binary *shape,
                                                            const void *table, const int8_t *a,
                                                            const int8_t *b, int8_t *out)
{
    const tg_binary own = *shape; /* a store to `out` cannot change a copy */
    const int32_t length = tg_run_length(&own.a);
    const int32_t a_step = tg_run_step(&own.a), b_step = tg_run_step(&own.b);
    for (int32_t start = 0; start < own.count; start += length) {
        const int8_t *x = a + tg_view_offset(&shape->a, start),
                     *y = b + tg_view_offset(&shape->b, start);
        for (int32_t i = 0; i < length; i++) {
            *out++ = (int8_t)combine(&own, table, x[i * a_step], y[i * b_step]);
        }
    }
}

static inline int32_t rescaled(const tg_binary *shape, int32_t value)
{
    return tg_to_range(tg_rescale(value, shape->multiplier, shape->shift), shape->out);
}

static inline int32_t greater(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    (void)shape, (void)table;
    return a > b ? a : b;
}

static inline int32_t lesser(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    (void)shape, (void)table;
    return a < b ? a : b;
}

static inline int32_t scaled_sum(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    const int32_t *scaling = table;
    a = tg_rescale((a - shape->a_zero_point) * (1 << 20), scaling[0], scaling[1]);
    b = tg_rescale((b - shape->b_zero_point) * (1 << 20), scaling[2], scaling[3]);
    return rescaled(shape, a + scaling[4] * b);
}

static inline int32_t squared(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    const int16_t *terms = table;
    const int32_t difference = terms[a + 128] - terms[b + 384];
    return rescaled(shape, difference * difference);
}

static inline int32_t sloped(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    if (a >= shape->a_zero_point) {
        return ((const int8_t *)table)[a + 128];
    }
    return rescaled(shape, (a - shape->a_zero_point) * (b - shape->b_zero_point));
}

static inline int32_t quotient(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    a -= shape->a_zero_point, b -= shape->b_zero_point;
    const int32_t top = b < 0 ? -a : a, bottom = b < 0 ? -b : b + (b == 0);
    const int32_t headroom = 31 - tg_bit_length(top < 0 ? ~top : top);
    const int32_t raised = (int32_t)((uint32_t)top << headroom);
    const int32_t ratio = tg_multiply_q31(raised, ((const int32_t *)table)[bottom]);
    const int32_t bits = tg_bit_length(bottom) - 1 + headroom - shape->shift;
    const int32_t scaled = tg_multiply_q31(ratio, shape->multiplier);
    return tg_to_range(bits > 31 ? 0 : tg_shift_right(scaled, bits), shape->out);
}

static inline int32_t looked_up(const tg_binary *shape, const void *table, int32_t a, int32_t b)
{
    (void)shape;
    return ((const int8_t *)table)[(b + 128) * 256 + a + 128];
}

void tg_lookup_pairs_s8(const tg_binary *shape, const int8_t *table, const int8_t *a,
                        const int8_t *b, int8_t *out)
{
    each_pair(looked_up, shape, table, a, b, out);
}

void tg_maximum_s8(const tg_binary *shape, const int8_t *a, const int8_t *b, int8_t *out)
{
    each_pair(greater, shape, NULL, a, b, out);
}

void tg_minimum_s8(const tg_binary *shape, const int8_t *a, const int8_t *b, int8_t *out)
{
    each_pair(lesser, shape, NULL, a, b, out);
}

void tg_add_scaled_s8(const tg_binary *shape, const int32_t *scaling, const int8_t *a,
                      const int8_t *b, int8_t *out)
{
    each_pair(scaled_sum, shape, scaling, a, b, out);
}

void tg_squared_difference_s8(const tg_binary *shape, const int16_t *terms, const int8_t *a,
                              const int8_t *b, int8_t *out)
{
    each_pair(squared, shape, terms, a, b, out);
}

void tg_prelu_s8(const tg_binary *shape, const int8_t *positive, const int8_t *a,
                 const int8_t *slopes, int8_t *out)
{
    each_pair(sloped, shape, positive, a, slopes, out);
}

void tg_div_s8(const tg_binary *shape, const int32_t *reciprocals_q31, const int8_t *a,
               const int8_t *b, int8_t *out)
{
    each_pair(quotient, shape, reciprocals_q31, a, b, out);
}
