#ifndef TG_NETWORK_ESTIMATOR_H
#define TG_NETWORK_ESTIMATOR_H

#include "tg_arena.h"
#include "tg_peak_parameters.h"

typedef struct {
    tg_arena arena;
    int8_t window[TG_WINDOW_SAMPLES]; /* kept apart, because a run overwrites the input */
} tg_estimator;

#endif
