/* What turns a good segment into numbers. One file in estimators/ fills this in for each build.
 *
 * A segment gives some rows of features, and each row one estimate. */
#ifndef TG_ESTIMATOR_H
#define TG_ESTIMATOR_H

#include <stddef.h>

#include "segments.h"

typedef struct {
    void *bytes;
    size_t count;
} tg_buffer;

/* Runs a network in the estimator's place, to watch its steps, and returns the estimate. */
typedef int32_t (*tg_tracer)(const uint8_t *weights);

/* Readies the estimator for a good segment, and returns its number of rows. It may find a reason
 * against the segment, and then sets its quality. */
int32_t tg_estimator_rows(tg_segment *segment, const uint8_t *weights);
/* Computes one row into the features. */
void tg_estimator_load(const tg_segment *segment, int32_t row, const uint8_t *weights);
/* The estimate for the features, before the image's calibration. `tracer` may be NULL. */
int32_t tg_estimator_run(const uint8_t *weights, tg_tracer tracer);

/* Held to 0 to 2^20. NaN gives 0. */
static inline int32_t tg_rounded_tenths(float value)
{
    const float tenths = value * 10.0f + 0.5f;
    return tenths > 1048576.0f ? 1048576 : tenths > 0 ? (int32_t)tenths : 0;
}

tg_buffer tg_estimator_features(void);
tg_buffer tg_estimator_output(void);

#endif
