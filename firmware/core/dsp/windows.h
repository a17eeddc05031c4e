/* Windows in int8, and the template test. The twin of tinyglu/dsp/windows.py. */
#ifndef TG_WINDOWS_H
#define TG_WINDOWS_H

#include <stdbool.h>
#include <stdint.h>

#include "tg_peak_parameters.h"

/* `sign` times `values`, less their mean, scaled to int8. */
void tg_normalise(const int32_t *values, int32_t sign, int32_t length, bool standardised,
                  int8_t *window);

/* Whether all of a window of `length`, centred on `beat`, lies within `count` samples. */
static inline bool tg_is_whole(int32_t beat, int32_t length, int32_t count)
{
    return beat >= length / 2 && beat - length / 2 + length <= count;
}

typedef struct {
    int32_t mean[TG_TEMPLATE_SAMPLES];
    int8_t window[TG_TEMPLATE_SAMPLES];
} tg_template_scratch;

/* Marks the beats whose windows resemble the mean of all. Returns how many windows are whole. */
int32_t tg_like_template(const int32_t *values, int32_t sign, int32_t count, const int32_t *beats,
                         int32_t beat_count, bool *alike, tg_template_scratch *scratch);

#endif
