#ifndef TG_PCR_H
#define TG_PCR_H

#include "pcr_features.h"

typedef struct {
    float features[TG_PCR_WIDTH];
    int32_t tenths;
    tg_pcr_scratch scratch;
} tg_estimator;

#endif
