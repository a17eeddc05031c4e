/* SpO2 by a line, an SVR or a forest, with one row a segment. The twin of
 * tinyglu/model/oximeter.py, which gives the layout. */
#include "estimator.h"
#include "floats.h"
#include "image_header.h"
#include "tg_model.h"

#define WIDTH (2 * TG_PULSE_COLUMNS)
#define PERSON 8
#define INPUTS (WIDTH + PERSON)
#define LEAF 255u

enum { LINE, SVR, FOREST };

typedef struct {
    uint32_t regressor, channels, count;
    int32_t ratio_limits[2], level_limits[2];
    float offset, reach, narrowness, person[PERSON], mean[INPUTS], scale[INPUTS];
} head;

typedef struct {
    float value, vector[INPUTS];
} support;

typedef struct {
    float value;
    uint32_t link;
} node;

#define ITEM_BYTES (TG_IMAGE_BYTES - sizeof(tg_image) - sizeof(head))

static bool is_within(int32_t value, const int32_t limits[2])
{
    return limits[0] <= value && value <= limits[1];
}

int32_t tg_estimator_rows(tg_estimator *e, tg_segment *segment, const uint8_t *weights)
{
    const head *model = (const head *)weights;
    const int32_t *const features = e->features;
    const tg_quality quality = tg_pulse_features(segment, e->features, &e->scratch);
    segment->quality = quality != TG_GOOD                                        ? quality
                       : !is_within(features[TG_RATIO], model->ratio_limits)     ? TG_IMPLAUSIBLE
                       : !is_within(features[TG_LOG_LEVEL], model->level_limits) ? TG_UNFAMILIAR
                                                                                 : TG_GOOD;
    return segment->quality == TG_GOOD;
}

/* The one row is there already, since it was needed to judge the segment. */
void tg_estimator_load(tg_estimator *e, const tg_segment *segment, int32_t row,
                       const uint8_t *weights)
{
    (void)e, (void)segment, (void)row, (void)weights;
}

static float line(const float *weights, const float *x)
{
    float sum = 0;
    for (uint32_t i = 0; i < INPUTS && i < ITEM_BYTES / sizeof *weights; i++) {
        sum += tg_times(x[i], weights[i]);
    }
    return sum;
}

static float svr(const support *items, const float *x)
{
    float sum = 0;
    for (const support *item = items; item < items + ITEM_BYTES / sizeof *item; item++) {
        float distance = 0;
        for (int32_t i = 0; i < INPUTS; i++) {
            distance += tg_times(item->vector[i] - x[i], item->vector[i] - x[i]);
        }
        const float t = (distance < 20.0f ? distance : 20.0f) / 64.0f;
        float kernel = 1.0f - tg_times(t, 1.0f - tg_times(t * 0.5f, 1.0f - t / 3.0f));
        for (int squaring = 0; squaring < 6; squaring++) {
            kernel *= kernel;
        }
        sum += tg_times(kernel, item->value);
    }
    return sum;
}

/* The walk only ever goes forward, so no image can make it loop or stray. */
static float forest(const node *nodes, const float *x)
{
    float sum = 0;
    for (uint32_t at = 0; at + 1 <= ITEM_BYTES / sizeof *nodes;) {
        const uint32_t tested = nodes[at].link % 256, far = nodes[at].link / 256;
        const bool goes_left = tested != LEAF && x[tested % INPUTS] <= nodes[at].value;
        if (tested == LEAF) {
            sum += nodes[at].value;
        }
        at = goes_left || far <= at ? at + 1 : far;
    }
    return sum;
}

int32_t tg_estimator_run(tg_estimator *e, const uint8_t *weights, tg_tracer tracer)
{
    const head *model = (const head *)weights;
    const void *items = model + 1;
    float x[INPUTS];
    (void)tracer;
    for (int32_t i = 0; i < INPUTS; i++) {
        const float value = i < WIDTH ? (float)e->features[i] : model->person[i - WIDTH];
        const float z = (value - model->mean[i]) * model->scale[i];
        const float reach = model->reach;
        x[i] = tg_times(z < -reach ? -reach : z > reach ? reach : z, model->narrowness);
    }
    const float sum = model->regressor == LINE  ? line(items, x)
                      : model->regressor == SVR ? svr(items, x)
                                                : forest(items, x);
    return e->tenths = tg_rounded_tenths(sum + model->offset);
}

tg_buffer tg_estimator_features(tg_estimator *e)
{
    return (tg_buffer){e->features, sizeof e->features};
}
tg_buffer tg_estimator_output(tg_estimator *e) { return (tg_buffer){&e->tenths, sizeof e->tenths}; }
