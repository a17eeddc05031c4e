/* A segment's pulse features. The twin of tinyglu/dsp/pulse.py, which explains them. */
#ifndef TG_PULSE_H
#define TG_PULSE_H

#include "landmarks.h"

#define TG_RATIO_BITS 12

enum {
    TG_RATIO,
    TG_LOG_RATIO,
    TG_LOG_LEVEL = 3,
    TG_LOG_PERFUSION = 6,
    TG_RISE,
    TG_PULSE_WIDTH,
    TG_INTERVAL,
    TG_NOTCH_TIME,
    TG_NOTCH_HEIGHT,
    TG_DIASTOLIC_TIME,
    TG_DIASTOLIC_HEIGHT,
    TG_PULSE_COLUMNS
};

typedef struct {
    int16_t foot, count, columns[TG_PULSE_COLUMNS];
    float infrared; /* its regression on itself, over its level */
} tg_pulse_beat;

typedef struct {
    tg_pulse_beat beats[TG_MAX_BEATS];
    union {
        int32_t curve[TG_CURVE_SAMPLES], band[TG_SEGMENT_SAMPLES], values[TG_MAX_BEATS];
    };
} tg_pulse_scratch;

/* Each column's mid-mean over the beats, then each one's deviation. They count only if TG_GOOD. */
tg_quality tg_pulse_features(const tg_segment *segment, int32_t row[2 * TG_PULSE_COLUMNS],
                             tg_pulse_scratch *scratch);

#endif
