/* Principal component regression, with one row a segment. The twin of tinyglu/model/pcr.py. */
#include "estimator.h"
#include "pcr_features.h"

#define MAX_COMPONENTS 10u

typedef struct {
    uint32_t variant, components;
    float y_mean, x_mean[TG_PCR_WIDTH];
    float loadings[MAX_COMPONENTS][TG_PCR_WIDTH], coefficients[MAX_COMPONENTS];
} pcr;

static float features[TG_PCR_WIDTH];
static int32_t tenths;

int32_t tg_estimator_rows(tg_segment *segment, const uint8_t *weights)
{
    (void)weights;
    for (int32_t i = 0; i < segment->beat_count; i++) {
        if (tg_is_pair(segment, i)) {
            return 1;
        }
    }
    return 0;
}

void tg_estimator_load(const tg_segment *segment, int32_t row, const uint8_t *weights)
{
    (void)row;
    tg_pcr_features(segment, (tg_variant)(((const pcr *)weights)->variant & 7), features);
}

int32_t tg_estimator_run(const uint8_t *weights, tg_tracer tracer)
{
    const pcr *model = (const pcr *)weights;
    float y = model->y_mean;
    (void)tracer;
    for (uint32_t k = 0; k < model->components && k < MAX_COMPONENTS; k++) {
        float score = 0;
        for (int32_t i = 0; i < TG_PCR_WIDTH; i++) {
            score += (features[i] - model->x_mean[i]) * model->loadings[k][i];
        }
        y += score * model->coefficients[k];
    }
    return tenths = tg_rounded_tenths(y);
}

tg_buffer tg_estimator_features(void) { return (tg_buffer){features, sizeof features}; }

tg_buffer tg_estimator_output(void) { return (tg_buffer){&tenths, sizeof tenths}; }
