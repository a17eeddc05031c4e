#include "echo.h"

#include "tg_peak_parameters.h"

enum { RISE = 28, HALF = 15, BEFORE = RISE + HALF + TG_REACH, AFTER = HALF + TG_REACH + 1 };
enum { SLOW = 110, EARLY = 5, EARLY_Q8 = 18, COSINE_SQUARED_Q8 = 154 };

static int64_t dot(const int32_t *a, const int32_t *b)
{
    int32_t total = 0;
    for (int32_t i = 0; i < 2 * HALF; i++) {
        total += a[i] * b[i];
    }
    return total;
}

static bool is_echo(const int32_t *bends, int32_t lag, int64_t own, int32_t least_q8)
{
    const int32_t *const later = bends + lag;
    const int64_t shared = dot(bends, later);
    return 256 * shared > least_q8 * own && dot(bends, later - 1) < shared &&
           shared >= dot(bends, later + 1) &&
           256 * shared * shared >= COSINE_SQUARED_Q8 * own * dot(later, later);
}

bool tg_has_echo(const tg_rhythm *r, int32_t sign, int32_t *scratch)
{
    const int32_t due = TG_ECHO_SPAN + tg_max(0, r->median - SLOW) / 10;
    const int32_t last = tg_min(5 * r->median / 8, TG_CONTEXT_SPAN - BEFORE - AFTER);
    if (last < due - EARLY) {
        return false;
    }
    const int32_t length = BEFORE + last + AFTER, *const rise = scratch + HALF + TG_REACH / 2;
    tg_mean_beat(r, sign, BEFORE, length, scratch);
    tg_slopes(scratch, length, scratch);
    int32_t start = 0;
    for (int32_t i = 1; i < RISE; i++) {
        start = rise[i] > rise[start] ? i : start;
    }
    const int32_t steepest = tg_max(0, rise[start]);
    tg_slopes(scratch, length - TG_REACH, scratch);
    int32_t *const bends = scratch + start;
    const tg_extent extent = tg_extent_of(bends, 2 * HALF);
    if (4 * tg_max(extent.high, -extent.low) <= 5 * steepest) {
        return false;
    }
    tg_narrow(bends, last + 1 + 2 * HALF, 10);
    const int64_t own = dot(bends, bends);
    for (int32_t lag = due - EARLY; lag <= last; lag++) {
        if (is_echo(bends, lag, own, TG_ECHO_Q8 + EARLY_Q8 * tg_max(0, due - lag))) {
            return true;
        }
    }
    return false;
}
