/* Principal component regression, with one row a segment. The twin of tinyglu/model/pcr.py. */
#include "estimator.h"
#include "floats.h"

#define MAX_COMPONENTS 10u

typedef struct {
    uint32_t variant, components;
    float y_mean, x_mean[TG_PCR_WIDTH];
    float loadings[MAX_COMPONENTS][TG_PCR_WIDTH], coefficients[MAX_COMPONENTS];
} pcr;

int32_t tg_estimator_rows(tg_estimator *e, tg_segment *segment, const uint8_t *weights)
{
    (void)e, (void)weights;
    for (int32_t i = 0; i < segment->beat_count; i++) {
        if (tg_is_pair(segment, i)) {
            return 1;
        }
    }
    return 0;
}

void tg_estimator_load(tg_estimator *e, const tg_segment *segment, int32_t row,
                       const uint8_t *weights)
{
    (void)row;
    tg_pcr_features(segment, (tg_variant)(((const pcr *)weights)->variant & 7), e->features,
                    &e->scratch);
}

int32_t tg_estimator_run(tg_estimator *e, const uint8_t *weights, tg_tracer tracer)
{
    const pcr *model = (const pcr *)weights;
    float y = model->y_mean;
    (void)tracer;
    for (uint32_t k = 0; k < model->components && k < MAX_COMPONENTS; k++) {
        float score = 0;
        for (int32_t i = 0; i < TG_PCR_WIDTH; i++) {
            score += tg_times(e->features[i] - model->x_mean[i], model->loadings[k][i]);
        }
        y += tg_times(score, model->coefficients[k]);
    }
    return e->tenths = tg_rounded_tenths(y);
}

tg_buffer tg_estimator_features(tg_estimator *e)
{
    return (tg_buffer){e->features, sizeof e->features};
}

tg_buffer tg_estimator_output(tg_estimator *e) { return (tg_buffer){&e->tenths, sizeof e->tenths}; }
