#include "cycle.h"

#include <stdbool.h>

#include "integers.h"

enum { ONE = 4096, BINS = 16, HARMONICS = 4 };

static const int16_t cosine_q10[BINS] = {1024,  946,  724,  392,  0, -392, -724, -946,
                                         -1024, -946, -724, -392, 0, 392,  724,  946};
static const int16_t hann_q8[BINS] = {0,   2,   10,  22,  37,  57,  79,  103,
                                      128, 153, 177, 199, 219, 234, 246, 254};

typedef struct {
    int32_t real, imaginary;
} phasor;

static int32_t root(int32_t value) { return (int32_t)tg_square_root((uint32_t)value); }

static int32_t power(phasor z) { return z.real * z.real + z.imaginary * z.imaginary; }

static phasor share_of(phasor z, int32_t size)
{
    return (phasor){ONE * z.real / size, ONE * z.imaginary / size};
}

static phasor turned_back(phasor z, phasor by)
{
    return (phasor){(z.real * by.real + z.imaginary * by.imaginary) >> 12,
                    (z.imaginary * by.real - z.real * by.imaginary) >> 12};
}

/* One cycle's bins, from `at`. A sample is 256 long, so a bin is `period_q4` long. */
static void fill(int32_t *bins, const int32_t *samples, int32_t low, int32_t shift, int32_t at,
                 int32_t period_q4)
{
    for (int32_t i = 0; i < BINS; i++) {
        const int32_t end = at + period_q4;
        int32_t sum = 0;
        while (at < end) {
            const int32_t length = tg_min(end, (at | 255) + 1) - at;
            sum += length * ((samples[at >> 8] - low) >> shift);
            at += length;
        }
        bins[i] = sum;
    }
}

/* Of two cycles less their drift, under a Hann window. */
static void harmonics(const int32_t *bins, phasor *c)
{
    const tg_extent extent = tg_extent_of(bins, 2 * BINS);
    const int32_t low = extent.low, shift = tg_excess_bits(extent.high - low, 12);
    int32_t folded[BINS], drift = 0, largest = 0;
    for (int32_t n = 0; n < BINS; n++) {
        drift += ((bins[n + BINS] - low) >> shift) - ((bins[n] - low) >> shift);
    }
    for (int32_t n = 0; n < BINS; n++) {
        const int32_t early = ((bins[n] - low) >> shift) - (drift * n >> 8);
        const int32_t late = ((bins[n + BINS] - low) >> shift) - (drift * (n + BINS) >> 8);
        folded[n] = (hann_q8[n] * early + (256 - hann_q8[n]) * late) >> 8;
    }
    for (uint32_t k = 0; k < HARMONICS; k++) {
        int32_t real = 0, imaginary = 0;
        for (uint32_t n = 0; n < BINS; n++) {
            real += folded[n] * cosine_q10[(k + 1) * n % BINS];
            imaginary += folded[n] * cosine_q10[((k + 1) * n + BINS / 4) % BINS];
        }
        c[k] = (phasor){real, imaginary};
        largest = tg_max(largest, tg_max(tg_abs(real), tg_abs(imaginary)));
    }
    const int32_t excess = tg_excess_bits(largest, 13);
    for (int32_t k = 0; k < HARMONICS; k++) {
        c[k] = (phasor){c[k].real >> excess, c[k].imaginary >> excess};
    }
}

/* Adds a window's harmonics, aligned, to `total`. Returns the fundamental's phase. */
static phasor add_window(const int32_t *bins, phasor *total, bool is_first)
{
    phasor c[HARMONICS];
    int32_t whole = 0;
    harmonics(bins, c);
    for (int32_t k = 0; k < HARMONICS; k++) {
        whole += power(c[k]);
    }
    const int32_t size = tg_max(1, root(whole));
    const phasor phase = share_of(c[0], tg_max(1, root(power(c[0]))));
    for (int32_t k = 0; k < HARMONICS; k++) {
        phasor z = share_of(c[k], size);
        for (int32_t turns = 0; turns <= k; turns++) {
            z = turned_back(z, phase);
        }
        total[k].real = z.real + (is_first ? 0 : total[k].real);
        total[k].imaginary = z.imaginary + (is_first ? 0 : total[k].imaginary);
    }
    return phase;
}

tg_cycle tg_cycle_shape(const int32_t *samples, int32_t count, int32_t period_q4)
{
    const int32_t windows = 256 * count / period_q4 / BINS - 1;
    if (windows < 3) {
        return (tg_cycle){ONE, ONE, ONE};
    }
    const tg_extent extent = tg_extent_of(samples, count);
    const int32_t shift = tg_excess_bits(extent.high - extent.low, 14);
    int32_t bins[2 * BINS], jitter = 0, odd = 0, above = 0, whole = 0;
    phasor total[HARMONICS], phase = {0, 0}, turn = {0, 0};
    fill(bins + BINS, samples, extent.low, shift, 0, period_q4);
    for (int32_t window = 0; window < windows; window++) {
        for (int32_t n = 0; n < BINS; n++) {
            bins[n] = bins[n + BINS];
        }
        fill(bins + BINS, samples, extent.low, shift, (window + 1) * BINS * period_q4, period_q4);
        const phasor now = add_window(bins, total, window == 0), step = turned_back(now, phase);
        if (window >= 2) {
            jitter += root(power((phasor){step.real - turn.real, step.imaginary - turn.imaginary}));
        }
        phase = now;
        turn = step;
    }
    for (int32_t k = 0; k < HARMONICS; k++) {
        const phasor mean = {total[k].real / windows, total[k].imaginary / windows};
        odd += mean.imaginary * mean.imaginary;
        above += k > 0 ? power(mean) : 0;
        whole += power(mean);
    }
    const int32_t size = tg_max(1, root(whole));
    return (tg_cycle){ONE * root(odd) / size, ONE * root(above) / size,
                      jitter / (windows - 2) * 41 >> 8};
}

int32_t tg_softness(const int32_t *samples, int32_t count, int32_t period, int32_t span)
{
    int32_t total = 0, cycles = 0;
    for (int32_t start = 0; start + period + span <= count; start += period) {
        const int32_t *const x = samples + start;
        const tg_extent extent = tg_extent_of(x, period + span);
        const int32_t shift = tg_excess_bits(extent.high - extent.low, 14);
        const int32_t height = (extent.high - extent.low) >> shift;
        int32_t sum = 0, greatest = 0;
        for (int32_t i = 0; i < period; i++) {
            const int32_t jump = tg_abs(x[i + span] - x[i]) >> shift;
            sum += jump;
            greatest = tg_max(greatest, jump);
        }
        total += height > 0 && sum <= 4 * span * height ? ONE - ONE * greatest / height : ONE;
        cycles++;
    }
    return cycles > 0 ? total / cycles : ONE;
}
