#include "mean_beat.h"

#define MOST_BEATS 24 /* the sum of their steps fits 32 bits */

static void add_middle_steps(const int32_t *a, const int32_t *b, const int32_t *c, int32_t length,
                             int32_t *steps)
{
    for (int32_t at = 1; at < length; at++) {
        const int32_t p = a[at] - a[at - 1], q = b[at] - b[at - 1], r = c[at] - c[at - 1];
        steps[at] += tg_max(tg_min(p, q), tg_min(tg_max(p, q), r));
    }
}

void tg_mean_beat(const tg_rhythm *r, int32_t sign, int32_t before, int32_t length, int32_t *mean)
{
    const int32_t *a = r->samples, *b = r->samples;
    for (int32_t at = 0; at < length; at++) {
        mean[at] = 0;
    }
    for (int32_t i = 1, used = 0; i + 1 < r->beat_count && used < MOST_BEATS; i++) {
        const int32_t start = r->beats[i] - before;
        if (tg_is_near(r, i, 4) && tg_is_near(r, i + 1, 4) && start >= 0 &&
            start + length <= r->count) {
            if (++used >= 3) {
                add_middle_steps(a, b, r->samples + start, length, mean);
            }
            a = b;
            b = r->samples + start;
        }
    }
    tg_narrow(mean, length, 12);
    for (int32_t at = 1; at < length; at++) {
        mean[at] = mean[at - 1] + sign * mean[at];
    }
}

void tg_narrow(int32_t *values, int32_t count, int32_t bits)
{
    const tg_extent extent = tg_extent_of(values, count);
    const int32_t shift = tg_excess_bits(tg_max(extent.high, -extent.low), bits);
    for (int32_t i = 0; i < count; i++) {
        values[i] = values[i] < 0 ? -(-values[i] >> shift) : values[i] >> shift;
    }
}

void tg_slopes(const int32_t *x, int32_t count, int32_t *slopes)
{
    for (int32_t i = 0; i < count - TG_REACH; i++, x++) {
        slopes[i] = x[4] + x[5] + x[TG_REACH] - x[0] - x[1] - x[2];
    }
}
