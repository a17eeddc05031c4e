/* The PCR models' feature vectors. The twin of tinyglu/dsp/pcr_features.py. */
#ifndef TG_PCR_FEATURES_H
#define TG_PCR_FEATURES_H

#include "segments.h"

#define TG_PCR_WIDTH 32
#define TG_PCR_DECIMATION 4
#define TG_PCR_POINTS (TG_SEGMENT_SAMPLES / TG_PCR_DECIMATION)

typedef enum {
    TG_RAW,
    TG_ALS,
    TG_GAUSSIAN,
    TG_DELT,
    TG_D1,
    TG_D2,
    TG_D1_POINTS,
    TG_D2_POINTS
} tg_variant;

typedef struct {
    float curve[TG_PCR_POINTS], spare[TG_PCR_POINTS];
    float pivots[TG_PCR_POINTS], firsts[TG_PCR_POINTS], seconds[TG_PCR_POINTS];
    int32_t delays[TG_MAX_BEATS];
} tg_pcr_scratch;

/* Whether beat `i` and the next are both accepted. The features need one such pair. */
static inline bool tg_is_pair(const tg_segment *segment, int32_t i)
{
    return i + 1 < segment->beat_count && segment->accepted[i] && segment->accepted[i + 1];
}

void tg_pcr_features(const tg_segment *segment, tg_variant variant, float vector[TG_PCR_WIDTH],
                     tg_pcr_scratch *scratch);

#endif
