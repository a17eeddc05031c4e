/* A beat's foot, peaks and notch. The twin of tinyglu/dsp/landmarks.py. */
#ifndef TG_LANDMARKS_H
#define TG_LANDMARKS_H

#include "segments.h"

#define TG_LONGEST_INTERVAL 240
/* From half an interval before the beat to the next one. */
#define TG_CURVE_SAMPLES (TG_LONGEST_INTERVAL * 3 / 2 + 1)

typedef struct {
    int32_t foot, count; /* in the segment, and up to the next foot */
    int32_t systolic, notch,
        diastolic; /* from the foot; without a diastolic peak, the notch again */
    int32_t width, interval;
    const int32_t *heights; /* from the foot; they lie in `curve` */
} tg_shape;

/* False unless the beat is accepted, whole, and followed at a usual interval. */
bool tg_beat_shape(const tg_segment *segment, int32_t index, tg_shape *shape,
                   int32_t curve[TG_CURVE_SAMPLES]);

#endif
