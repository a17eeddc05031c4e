#include "beats.h"

#include "integers.h"

#define NEAREST_INTERVALS 7

static int32_t height_floor(const int32_t *y, int32_t count)
{
    if (TG_FLOOR_SD_Q8 == 0) {
        return INT32_MIN;
    }
    const tg_extent extent = tg_extent_of(y, count);
    const int32_t shift = tg_excess_bits(tg_max(-extent.low, extent.high), 15);
    uint64_t squares = 0;
    for (int32_t i = 0; i < count; i++) {
        squares += (uint32_t)((y[i] >> shift) * (y[i] >> shift));
    }
    const int64_t sd = (int64_t)tg_square_root(tg_divide(squares, (uint32_t)count)) * (1 << shift);
    return (int32_t)(sd * TG_FLOOR_SD_Q8 >> 8);
}

static int32_t find_candidates(const int32_t *y, int32_t count, tg_candidate *candidates)
{
    const int32_t floor = height_floor(y, count);
    int32_t found = 0, foot = 0, rise = 0;
    for (int32_t i = 1; i < count; i++) {
        if (y[i] >= y[i - 1]) {
            rise = tg_max(rise, y[i] - y[tg_max(foot, i - TG_SLOPE_SPAN)]);
            continue;
        }
        if (rise > 0 && y[i - 1] >= floor) {
            const tg_candidate next = {.at = i - 1, .strength = rise + tg_max(0, y[i - 1])};
            if (found == 0 || next.at - candidates[found - 1].at >= TG_MIN_DISTANCE) {
                candidates[found++] = next;
            } else if (next.strength > candidates[found - 1].strength) {
                candidates[found - 1] = next;
            }
        }
        foot = i;
        rise = 0;
    }
    return found;
}

static int32_t strongest_towards(const tg_candidate *candidates, int32_t i, int32_t direction,
                                 int32_t found)
{
    int32_t strongest = 0;
    for (int32_t j = i; j >= 0 && j < found; j += direction) {
        if (tg_abs(candidates[j].at - candidates[i].at) > TG_CONTEXT_SPAN) {
            break;
        }
        strongest = tg_max(strongest, candidates[j].strength);
    }
    return strongest;
}

static bool reaches(int32_t strength, int32_t share_q8, int32_t other)
{
    return 256 * (int64_t)strength >= (int64_t)share_q8 * other;
}

/* Applies the height thresholds, and returns how many candidates are sure. */
static int32_t grade(tg_candidate *candidates, int32_t found, int32_t count, int32_t *sure_at)
{
    int32_t sure = 0;
    for (int32_t i = 0; i < found; i++) {
        tg_candidate *c = &candidates[i];
        const int32_t before = strongest_towards(candidates, i, -1, found),
                      after = strongest_towards(candidates, i, 1, found);
        const int32_t local = c->at < TG_CONTEXT_SPAN            ? after
                              : c->at + TG_CONTEXT_SPAN >= count ? before
                                                                 : tg_min(before, after);
        const bool diastolic = i > 0 && c->at - c[-1].at <= TG_DIASTOLIC_SPAN &&
                               !reaches(c->strength, TG_DIASTOLIC_Q8, c[-1].strength);
        c->alive = reaches(c->strength, TG_WEAK_Q8, local);
        c->sure = reaches(c->strength, TG_SURE_Q8, local) && !diastolic;
        if (c->sure) {
            sure_at[sure++] = c->at;
        }
    }
    return sure;
}

static int32_t local_interval(const int32_t *sure_at, int32_t sure, int32_t passed)
{
    int32_t intervals[NEAREST_INTERVALS], count = 0;
    const int32_t first = tg_max(0, tg_min(passed - 4, sure - 1 - NEAREST_INTERVALS));
    for (int32_t i = first; i < sure - 1 && count < NEAREST_INTERVALS; i++) {
        intervals[count++] = sure_at[i + 1] - sure_at[i];
    }
    return tg_median(intervals, count);
}

static int32_t crest(const int32_t *y, int32_t count, int32_t at)
{
    int32_t highest = at;
    for (int32_t i = at; i < tg_min(count, at + TG_CREST_SPAN); i++) {
        highest = y[i] > y[highest] ? i : highest;
    }
    return highest;
}

static bool starts_in_diastole(const tg_candidate *c, int32_t count)
{
    return count >= 3 && c[0].at <= TG_DIASTOLIC_SPAN &&
           !reaches(c[0].strength, TG_DIASTOLIC_Q8, c[1].strength) &&
           8 * (c[1].at - c[0].at) < 7 * (c[2].at - c[1].at);
}

/* Applies the distance threshold. Those that stay move to the front. */
static int32_t keep_distant(tg_candidate *candidates, int32_t found, const int32_t *sure_at,
                            int32_t sure)
{
    int32_t kept = 0, passed = 0;
    for (const tg_candidate *c = candidates; c < candidates + found; c++) {
        passed += c->sure;
        if (!c->alive) {
            continue;
        }
        const int32_t distance = TG_DISTANCE_Q8 * local_interval(sure_at, sure, passed) >> 8;
        const tg_candidate *last = &candidates[tg_max(0, kept - 1)];
        if (kept > 0 && c->at - last->at < distance && !(c->sure && last->sure)) {
            if (c->strength <= last->strength) {
                continue;
            }
            kept--;
        }
        candidates[kept++] = *c;
    }
    return kept;
}

int32_t tg_find_beats(const int32_t *upright, int32_t count, int32_t beats[TG_MAX_BEATS],
                      tg_beats_scratch *scratch)
{
    tg_candidate *const candidates = scratch->candidates;
    const int32_t found = find_candidates(upright, count, candidates);
    const int32_t sure = grade(candidates, found, count, scratch->sure_at);
    const int32_t kept = keep_distant(candidates, found, scratch->sure_at, sure);
    const int32_t first = starts_in_diastole(candidates, kept);
    for (int32_t i = first; i < kept; i++) {
        beats[i - first] = crest(upright, count, candidates[i].at);
    }
    return kept - first;
}
