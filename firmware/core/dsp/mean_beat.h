/* The mean of a segment's beats. The twin of tinyglu/dsp/mean_beat.py, which explains it. */
#ifndef TG_MEAN_BEAT_H
#define TG_MEAN_BEAT_H

#include <stdbool.h>
#include <stdint.h>

#include "integers.h"

#define TG_REACH 6

/* A segment's unfiltered samples, and all the beats that were found in it. */
typedef struct {
    const int32_t *samples, *beats;
    int32_t count, beat_count;
    int32_t median; /* of the beat intervals */
} tg_rhythm;

/* Whether the interval that ends at beat `i` is within a `part`th of the median. */
static inline bool tg_is_near(const tg_rhythm *r, int32_t i, int32_t part)
{
    return part * tg_abs(r->beats[i] - r->beats[i - 1] - r->median) <= r->median;
}

/* Writes `length` values, times `sign`, that start `before` the peak. */
void tg_mean_beat(const tg_rhythm *rhythm, int32_t sign, int32_t before, int32_t length,
                  int32_t *mean);
void tg_narrow(int32_t *values, int32_t count, int32_t bits);
/* Writes TG_REACH values fewer than `count`. `slopes` may be `x`. */
void tg_slopes(const int32_t *x, int32_t count, int32_t *slopes);

#endif
