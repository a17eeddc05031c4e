/* The band-pass. The twin of tinyglu/dsp/filter.py. */
#ifndef TG_FILTER_H
#define TG_FILTER_H

#include <stdint.h>

#include "tg_filter_coefficients.h"

#define TG_FRACTION_BITS 4
#define TG_SAMPLE_LIMIT (1 << 24)

typedef struct {
    int32_t x1, x2, y1, y2, rest1, rest2;
} tg_section;

typedef struct {
    tg_section sections[TG_FILTER_SECTIONS];
    int32_t first;
} tg_filter;

/* Starts as if `first` had lasted for ever. */
void tg_filter_start(tg_filter *filter, int32_t first);
int32_t tg_filter_sample(tg_filter *filter, int32_t sample);
/* Runs `sign` times `filtered` through the filter against time, which cancels its phase. */
void tg_filter_backward(const int32_t *filtered, int32_t sign, int32_t count, int32_t *out);

#endif
