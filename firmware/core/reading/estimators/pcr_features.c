#include "pcr_features.h"

#include "floats.h"
#include "integers.h"
#include "tg_pcr_kernel.h"

#define WIDTH TG_PCR_WIDTH
#define DECIMATION TG_PCR_DECIMATION
#define STIFFNESS 1000.0f
#define ROUNDS 10
#define POINTS 4
#define QUANTILES 5

static int32_t sum_at(const tg_segment *s, int32_t i)
{
    const int32_t *x = s->samples[0] + DECIMATION * i;
    return s->sign * (x[0] + x[1] + x[2] + x[3]);
}

static void scale(const tg_segment *s, int32_t n, float *out)
{
    int32_t low = INT32_MAX, high = INT32_MIN;
    for (int32_t i = 0; i < n; i++) {
        low = tg_min(low, sum_at(s, i));
        high = tg_max(high, sum_at(s, i));
    }
    for (int32_t i = 0; i < n; i++) {
        out[i] = (float)(sum_at(s, i) - low) / (float)tg_max(1, high - low);
    }
}

/* `firsts` and `seconds` are the two diagonals beside the pivots, in the factored matrix. */
static void als_round(tg_pcr_scratch *scratch, int32_t n, bool is_first)
{
    const float *const y = scratch->curve;
    float *const z = scratch->spare, *const pivots = scratch->pivots;
    float *const firsts = scratch->firsts, *const seconds = scratch->seconds;
    for (int32_t i = 0; i < n; i++) {
        const float weight = is_first ? 1.0f : y[i] > z[i] ? 0.01f : 0.99f;
        const int32_t edge = tg_min(i, n - 1 - i);
        float d = weight + tg_times(STIFFNESS, edge == 0 ? 1.0f : edge == 1 ? 5.0f : 6.0f);
        float beside = tg_times(STIFFNESS, i == 0 || i == n - 2 ? -2.0f : -4.0f);
        float right = tg_times(weight, y[i]);
        if (i > 0) {
            d -= tg_times(firsts[i - 1] * firsts[i - 1], pivots[i - 1]);
            beside -= tg_times(firsts[i - 1] * seconds[i - 1], pivots[i - 1]);
            right -= tg_times(firsts[i - 1], z[i - 1]);
        }
        if (i > 1) {
            d -= tg_times(seconds[i - 2], STIFFNESS);
            right -= tg_times(seconds[i - 2], z[i - 2]);
        }
        pivots[i] = d, firsts[i] = beside / d, seconds[i] = STIFFNESS / d, z[i] = right;
    }
    for (int32_t i = n - 1; i >= 0; i--) {
        float value = z[i] / pivots[i];
        if (i < n - 1) {
            value -= tg_times(firsts[i], z[i + 1]);
        }
        if (i < n - 2) {
            value -= tg_times(seconds[i], z[i + 2]);
        }
        z[i] = value;
    }
}

static void convolve(const float *a, int32_t n, float *out)
{
    static const float half[] = TG_GAUSSIAN_HALF;
    for (int32_t i = 0; i < n; i++) {
        float total = tg_times(half[0], a[i]);
        for (int32_t k = 1; k < (int32_t)(sizeof half / sizeof *half); k++) {
            total += tg_times(half[k], a[tg_max(i - k, 0)] + a[tg_min(i + k, n - 1)]);
        }
        out[i] = total;
    }
}

static void differentiate(const float *a, int32_t n, bool twice, float *out)
{
    for (int32_t i = 0; i < n; i++) {
        const float before = a[tg_max(i - 1, 0)], after = a[tg_min(i + 1, n - 1)];
        out[i] = twice ? after - tg_times(2.0f, a[i]) + before : (after - before) * 0.5f;
    }
}

/* The curve that `variant` describes. */
static const float *prepare(const tg_segment *s, int32_t n, tg_variant variant,
                            tg_pcr_scratch *scratch)
{
    float *const curve = scratch->curve, *const spare = scratch->spare;
    scale(s, n, curve);
    if (variant == TG_RAW) {
        return curve;
    }
    for (int32_t round = 0; round < ROUNDS; round++) {
        als_round(scratch, n, round == 0);
    }
    for (int32_t i = 0; i < n; i++) {
        curve[i] -= spare[i];
    }
    if (variant == TG_ALS) {
        return curve;
    }
    convolve(curve, n, spare);
    if (variant == TG_GAUSSIAN) {
        return spare;
    }
    differentiate(spare, n, variant == TG_D2 || variant == TG_D2_POINTS, curve);
    return curve;
}

/* `place` is in 32nds of a sample at the full rate. */
static float at(const float *a, int32_t n, int32_t place)
{
    const int32_t unit = WIDTH * DECIMATION,
                  shifted = tg_max(0, place - WIDTH * (DECIMATION - 1) / 2);
    const float low = a[tg_min(shifted / unit, n - 1)], high = a[tg_min(shifted / unit + 1, n - 1)];
    return low + tg_times(high - low, (float)(shifted % unit) / (float)unit);
}

static void mean_beat(const tg_segment *s, const float *a, int32_t n, float *beat)
{
    for (int32_t phase = 0; phase < WIDTH; phase++) {
        float total = 0;
        int32_t count = 0;
        for (int32_t i = 0; i < s->beat_count; i++) {
            if (tg_is_pair(s, i)) {
                total += at(a, n, WIDTH * s->beats[i] + phase * (s->beats[i + 1] - s->beats[i]));
                count++;
            }
        }
        beat[phase] = total / (float)count;
    }
}

static void delt(const tg_segment *s, const float *d1, int32_t n, float *vector, int32_t *delays)
{
    int32_t count = 0;
    for (int32_t i = 0; i < s->beat_count; i++) {
        if (!tg_is_pair(s, i)) {
            continue;
        }
        const int32_t start = s->beats[i], last = tg_min(45, 2 * (s->beats[i + 1] - start) / 3);
        int32_t best = 12;
        for (int32_t delay = 13; delay < last; delay++) {
            best = at(d1, n, WIDTH * (start + delay)) > at(d1, n, WIDTH * (start + best)) ? delay
                                                                                          : best;
        }
        while (best < last && at(d1, n, WIDTH * (start + best)) > 0) {
            best++;
        }
        delays[count++] = best;
    }
    tg_median(delays, count); /* for its sorting */
    for (int32_t k = 0; k < QUANTILES; k++) {
        vector[k] = (float)delays[(2 * k + 1) * count / (2 * QUANTILES)] / (float)TG_RATE_HZ;
    }
}

static void points(const float *beat, float *vector)
{
    uint32_t taken = 0;
    for (int32_t point = 0; point < POINTS; point++) {
        int32_t best = -1;
        for (int32_t i = 0; i < WIDTH; i++) {
            const bool is_peak =
                beat[i] > beat[(i + WIDTH - 1) % WIDTH] && beat[i] >= beat[(i + 1) % WIDTH];
            if (is_peak && !(taken >> i & 1) && (best < 0 || beat[i] > beat[best])) {
                best = i;
            }
        }
        if (best >= 0) {
            taken |= 1u << best;
            vector[2 * point] = beat[best];
            vector[2 * point + 1] = (float)best / (float)WIDTH;
        }
    }
}

void tg_pcr_features(const tg_segment *segment, tg_variant variant, float vector[TG_PCR_WIDTH],
                     tg_pcr_scratch *scratch)
{
    const int32_t n = segment->count / DECIMATION;
    const float *prepared = prepare(segment, n, variant, scratch);
    float beat[WIDTH];
    for (int32_t i = 0; i < WIDTH; i++) {
        vector[i] = 0;
    }
    if (variant == TG_DELT) {
        delt(segment, prepared, n, vector, scratch->delays);
    } else if (variant >= TG_D1_POINTS) {
        mean_beat(segment, prepared, n, beat);
        points(beat, vector);
    } else {
        mean_beat(segment, prepared, n, vector);
    }
}
