#include "polarity.h"

#include "tg_peak_parameters.h"

#define BLOCK TG_CONTEXT_SPAN
#define CLOSE_VOTES 48
#define NARROW_VOTES 96

/* How much further the values reach above their mean than below, from -256 to 256. */
static int32_t lean(const int32_t *values, int32_t count)
{
    const tg_extent extent = tg_extent_of(values, count);
    int64_t excess = (int64_t)(extent.high + extent.low) * count;
    for (int32_t i = 0; i < count; i++) {
        excess -= 2 * (int64_t)values[i];
    }
    int64_t size = excess < 0 ? -excess : excess,
            span = (int64_t)(extent.high - extent.low) * count;
    for (; span >= 1 << 23; span >>= 1) {
        size >>= 1;
    }
    const int32_t share = 256 * (int32_t)size / tg_max((int32_t)span, 1);
    return excess < 0 ? -share : share;
}

int32_t tg_uprightness(const int32_t *samples, const int32_t *filtered, int32_t count,
                       int32_t *slopes)
{
    int32_t votes = 0;
    for (int32_t start = 0; start + BLOCK <= count; start += BLOCK) {
        tg_slopes(samples + start, BLOCK, slopes);
        votes += lean(slopes, BLOCK - TG_REACH) + lean(filtered + start, BLOCK);
    }
    return votes;
}

bool tg_is_close(int32_t votes, int32_t count)
{
    return tg_abs(votes) < CLOSE_VOTES * (count / BLOCK);
}

int32_t tg_narrowness(const int32_t *zero_phase, int32_t count)
{
    int32_t votes = 0;
    for (int32_t start = 0; start + BLOCK <= count; start += BLOCK) {
        const int32_t *z = zero_phase + start;
        int64_t total = 0;
        int32_t below = 0;
        for (int32_t i = 0; i < BLOCK; i++) {
            total += z[i];
        }
        for (int32_t i = 0; i < BLOCK; i++) {
            below += ((int64_t)z[i] * BLOCK < total) - ((int64_t)z[i] * BLOCK > total);
        }
        votes += NARROW_VOTES * below / BLOCK;
    }
    return votes;
}

int32_t tg_mean_beat_votes(const tg_rhythm *r, int32_t *scratch)
{
    static const int8_t weights[] = TG_MEAN_BEAT_WEIGHTS;
    int32_t votes = 0, length = tg_min(r->median + 3 * TG_REACH + 1, BLOCK);
    tg_mean_beat(r, 1, length / 2, length, scratch);
    for (uint32_t i = 0; i < sizeof weights; i++, length -= TG_REACH) {
        votes += weights[i] * lean(scratch, length);
        tg_slopes(scratch, length, scratch);
    }
    return votes * (r->count / BLOCK);
}
