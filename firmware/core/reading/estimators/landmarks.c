#include "landmarks.h"

#include "integers.h"
#include "tg_baseline_kernel.h"

#define SHORTEST_INTERVAL 24
#define PEAK_REACH 10
#define LATEST_DIASTOLE 50
#define BEND 3

static int32_t without_baseline(const tg_segment *s, int32_t at)
{
    static const int32_t half[] = TG_BASELINE_HALF_Q16;
    const int32_t *x = s->samples[0];
    int64_t total = (int64_t)half[0] * x[at];
    for (int32_t k = 1; k < (int32_t)(sizeof half / sizeof *half); k++) {
        total += (int64_t)half[k] * (x[tg_max(at - k, 0)] + x[tg_min(at + k, s->count - 1)]);
    }
    return (int32_t)((s->sign < 0 ? -total : total) >> (16 - TG_FRACTION_BITS));
}

static int32_t slope(const int32_t *curve, int32_t at) { return curve[at + 1] - curve[at]; }

static int32_t foot_within(const int32_t *curve, int32_t first, int32_t count)
{
    int32_t steepest = first;
    for (int32_t i = first; i < first + count; i++) {
        steepest = slope(curve, i) > slope(curve, steepest) ? i : steepest;
    }
    int32_t at = steepest;
    while (at > first && slope(curve, at - 1) > slope(curve, steepest) >> 3) {
        at--;
    }
    return at;
}

static int64_t bend(const int32_t *h) { return (int64_t)h[-BEND] + h[BEND] - 2 * (int64_t)h[0]; }

static void find_notch(tg_shape *shape, int32_t last)
{
    const int32_t *h = shape->heights, peak = shape->systolic;
    int32_t lowest = peak;
    shape->notch = shape->diastolic = peak;
    for (int32_t i = peak; i < last; i++) {
        lowest = h[i] < h[lowest] ? i : lowest;
        if ((int64_t)h[i] - h[lowest] > (int64_t)h[shape->diastolic] - h[shape->notch]) {
            shape->notch = lowest;
            shape->diastolic = i;
        }
    }
    if ((int64_t)h[shape->diastolic] - h[shape->notch] > h[peak] >> 6 &&
        shape->diastolic + 1 < last) {
        return;
    }
    shape->notch = peak + BEND;
    for (int32_t i = peak + BEND; i < last - BEND; i++) {
        shape->notch = bend(h + i) > bend(h + shape->notch) ? i : shape->notch;
    }
    shape->diastolic = shape->notch;
}

bool tg_beat_shape(const tg_segment *s, int32_t index, tg_shape *shape,
                   int32_t curve[TG_CURVE_SAMPLES])
{
    const int32_t beat = s->beats[index];
    const int32_t following = index + 1 < s->beat_count ? s->beats[index + 1] : s->next_beat;
    const int32_t interval = following - beat, reach = interval / 2;
    if (!s->accepted[index] || interval < SHORTEST_INTERVAL || interval > TG_LONGEST_INTERVAL ||
        4 * tg_abs(interval - s->usual_interval) > s->usual_interval || beat < reach ||
        following + PEAK_REACH >= s->count) {
        return false;
    }
    for (int32_t i = 0; i <= reach + interval; i++) {
        curve[i] = without_baseline(s, beat - reach + i);
    }
    const int32_t foot = foot_within(curve, 0, reach);
    const int32_t count = foot_within(curve, interval, reach) - foot;
    int32_t *heights = curve + foot;
    const int32_t base = heights[0];
    const int64_t tilt_q16 = (int64_t)(heights[count] - base) * (65536 / count);
    for (int32_t i = 0; i < count; i++) {
        heights[i] -= base + (int32_t)(tilt_q16 * i >> 16);
    }

    int32_t peak = tg_max(0, reach - foot - PEAK_REACH);
    for (int32_t i = peak; i < tg_min(count, reach - foot + PEAK_REACH); i++) {
        peak = heights[i] > heights[peak] ? i : peak;
    }
    const int32_t last = peak + tg_min(LATEST_DIASTOLE, 3 * (count - peak) / 4);
    if (heights[peak] <= 0 || last <= peak + 2 * BEND) {
        return false;
    }
    *shape = (tg_shape){.foot = beat - reach + foot,
                        .count = count,
                        .systolic = peak,
                        .interval = interval,
                        .heights = heights};
    for (int32_t i = 0; i < count; i++) {
        shape->width += heights[i] > heights[peak] >> 1;
    }
    find_notch(shape, last);
    return true;
}
