/* Beat detection. The twin of tinyglu/dsp/beats.py, which explains the method. */
#ifndef TG_BEATS_H
#define TG_BEATS_H

#include <stdbool.h>
#include <stdint.h>

#include "tg_peak_parameters.h"

#define TG_MAX_BEATS (TG_SEGMENT_SAMPLES / TG_MIN_DISTANCE + 1)

typedef struct {
    int32_t at, strength;
    bool alive, sure;
} tg_candidate;

typedef struct {
    tg_candidate candidates[TG_MAX_BEATS];
    int32_t sure_at[TG_MAX_BEATS];
} tg_beats_scratch;

/* Writes the index of each systolic peak to `beats`, and returns how many there are. */
int32_t tg_find_beats(const int32_t *upright, int32_t count, int32_t beats[TG_MAX_BEATS],
                      tg_beats_scratch *scratch);

#endif
