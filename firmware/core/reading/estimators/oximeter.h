#ifndef TG_OXIMETER_H
#define TG_OXIMETER_H

#include "pulse.h"

typedef struct {
    int32_t features[2 * TG_PULSE_COLUMNS], tenths;
    tg_pulse_scratch scratch;
} tg_estimator;

#endif
