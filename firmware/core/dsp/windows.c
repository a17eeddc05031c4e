#include "windows.h"

#include "integers.h"

#define SPAN_BITS 20

void tg_normalise(const int32_t *values, int32_t sign, int32_t length, bool standardised,
                  int8_t *window)
{
    const tg_extent extent = tg_extent_of(values, length);
    const int32_t low = sign > 0 ? extent.low : -extent.high, span = extent.high - extent.low;
    const int32_t shift = tg_excess_bits(span, SPAN_BITS);
    int32_t total = 0;
    for (int32_t i = 0; i < length; i++) {
        total += (sign * values[i] - low) >> shift;
    }
    const int32_t mean = (total + length / 2) / length;
    int32_t swing = tg_max(1, tg_max(mean, (span >> shift) - mean));
    for (int32_t round = 0; round <= standardised; round++) {
        int32_t squares = 0;
        for (int32_t i = 0; i < length; i++) {
            const int32_t offset = ((sign * values[i] - low) >> shift) - mean;
            const int32_t size = tg_min(127, (127 * tg_abs(offset) + swing / 2) / swing);
            window[i] = (int8_t)(offset < 0 ? -size : size);
            squares += size * size;
        }
        swing =
            tg_max(1, swing * (int32_t)tg_square_root(16u * (uint32_t)(squares / length)) / 127);
    }
}

int32_t tg_like_template(const int32_t *values, int32_t sign, int32_t count, const int32_t *beats,
                         int32_t beat_count, bool *alike, tg_template_scratch *scratch)
{
    enum { LENGTH = TG_TEMPLATE_SAMPLES };
    int32_t *const template = scratch->mean;
    int8_t *const window = scratch->window;
    int32_t whole = 0, template_energy = 0;
    for (int32_t i = 0; i < LENGTH; i++) {
        template[i] = 0;
    }
    for (int32_t beat = 0; beat < beat_count; beat++) {
        if (tg_is_whole(beats[beat], LENGTH, count)) {
            tg_normalise(values + beats[beat] - LENGTH / 2, sign, LENGTH, false, window);
            for (int32_t i = 0; i < LENGTH; i++) {
                template[i] += window[i];
            }
            whole++;
        }
    }
    for (int32_t i = 0; i < LENGTH; i++) {
        template[i] /= tg_max(1, whole);
        template_energy += template[i] * template[i];
    }
    for (int32_t beat = 0; beat < beat_count; beat++) {
        int32_t dot = 0, energy = 0;
        if (tg_is_whole(beats[beat], LENGTH, count)) {
            tg_normalise(values + beats[beat] - LENGTH / 2, sign, LENGTH, false, window);
            for (int32_t i = 0; i < LENGTH; i++) {
                dot += window[i] * template[i];
                energy += window[i] * window[i];
            }
        }
        alike[beat] = dot > 0 && (int64_t)dot * dot * 4096 >=
                                     (int64_t)energy * template_energy * TG_MIN_COSINE_SQUARED_Q12;
    }
    return whole;
}
