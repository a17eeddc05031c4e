#include "filter.h"

#include "integers.h"

#define COEFF_BITS 30
#define LIMIT ((1 << 29) - 1)

/* b0, b1, b2, a1, a2 */
const int32_t tg_filter_coeffs_q30[TG_FILTER_SECTIONS][5] = TG_FILTER_COEFFS_Q30;

void tg_filter_start(tg_filter *filter, int32_t first) { *filter = (tg_filter){.first = first}; }

static int32_t run(tg_filter *filter, int32_t sample, int32_t gain)
{
    int32_t x = tg_limit(((int64_t)sample - filter->first) * gain, -LIMIT, LIMIT);
    for (int32_t i = 0; i < TG_FILTER_SECTIONS; i++) {
        /* Volatile keeps the coefficients data, where a debugger can read and change them. */
        const volatile int32_t *c = tg_filter_coeffs_q30[i];
        const int64_t a1 = c[3], a2 = c[4];
        tg_section *s = &filter->sections[i];
        int64_t total = (int64_t)c[0] * x + (int64_t)c[1] * s->x1 + (int64_t)c[2] * s->x2;
        /* Poles near 1 would amplify rounding, so what was rounded off is fed back too. */
        total -= a1 * s->y1 + a2 * s->y2 + ((a1 * s->rest1 + a2 * s->rest2) >> COEFF_BITS);
        const int64_t rounded = (total + (1 << (COEFF_BITS - 1))) >> COEFF_BITS;
        const int32_t y = tg_limit(rounded, -LIMIT, LIMIT);
        const int32_t rest = (int32_t)(total - rounded * (1 << COEFF_BITS));
        *s = (tg_section){x, s->x1, y, s->y1, rest, s->rest1};
        x = y;
    }
    return x;
}

int32_t tg_filter_sample(tg_filter *filter, int32_t sample)
{
    return run(filter, sample, 1 << TG_FRACTION_BITS);
}

void tg_filter_backward(const int32_t *filtered, int32_t sign, int32_t count, int32_t *out)
{
    tg_filter filter;
    tg_filter_start(&filter, sign * filtered[count - 1]);
    for (int32_t i = count - 1; i >= 0; i--) {
        out[i] = run(&filter, sign * filtered[i], 1);
    }
}
