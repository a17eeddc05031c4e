/* A beat's foot, peaks and notch. The twin of tinyglu/dsp/landmarks.py. */
#ifndef TG_LANDMARKS_H
#define TG_LANDMARKS_H

#include "segments.h"

typedef struct {
    int32_t foot, count; /* in the segment, and up to the next foot */
    int32_t systolic, notch,
        diastolic; /* from the foot; without a diastolic peak, the notch again */
    int32_t width, interval;
    const int32_t *heights; /* from the foot; they hold until the next call */
} tg_shape;

/* False unless the beat is accepted, whole, and followed at a usual interval. */
bool tg_beat_shape(const tg_segment *segment, int32_t index, tg_shape *shape);

#endif
