/* SpO2 by a line, an SVR or a forest, with one row a segment. The twin of
 * tinyglu/model/oximeter.py, which gives the layout. Compile with -ffp-contract=off. */
#include "estimator.h"
#include "image_header.h"
#include "pulse.h"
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

static int32_t features[WIDTH], tenths;

static bool is_within(int32_t value, const int32_t limits[2])
{
    return limits[0] <= value && value <= limits[1];
}

int32_t tg_estimator_rows(tg_segment *segment, const uint8_t *weights)
{
    const head *model = (const head *)weights;
    const tg_quality quality = tg_pulse_features(segment, features);
    segment->quality = quality != TG_GOOD                                        ? quality
                       : !is_within(features[TG_RATIO], model->ratio_limits)     ? TG_IMPLAUSIBLE
                       : !is_within(features[TG_LOG_LEVEL], model->level_limits) ? TG_UNFAMILIAR
                                                                                 : TG_GOOD;
    return segment->quality == TG_GOOD;
}

/* The one row is there already, since it was needed to judge the segment. */
void tg_estimator_load(const tg_segment *segment, int32_t row, const uint8_t *weights)
{
    (void)segment, (void)row, (void)weights;
}

static float line(const float *weights, const float *x)
{
    float sum = 0;
    for (uint32_t i = 0; i < INPUTS && i < ITEM_BYTES / sizeof *weights; i++) {
        sum += x[i] * weights[i];
    }
    return sum;
}

static float svr(const support *items, const float *x)
{
    float sum = 0;
    for (const support *item = items; item < items + ITEM_BYTES / sizeof *item; item++) {
        float distance = 0;
        for (int32_t i = 0; i < INPUTS; i++) {
            distance += (item->vector[i] - x[i]) * (item->vector[i] - x[i]);
        }
        const float t = (distance < 20.0f ? distance : 20.0f) / 64.0f;
        float kernel = 1.0f - t * (1.0f - t * 0.5f * (1.0f - t / 3.0f));
        for (int squaring = 0; squaring < 6; squaring++) {
            kernel *= kernel;
        }
        sum += kernel * item->value;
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

int32_t tg_estimator_run(const uint8_t *weights, tg_tracer tracer)
{
    const head *model = (const head *)weights;
    const void *items = model + 1;
    float x[INPUTS];
    (void)tracer;
    for (int32_t i = 0; i < INPUTS; i++) {
        const float value = i < WIDTH ? (float)features[i] : model->person[i - WIDTH];
        const float z = (value - model->mean[i]) * model->scale[i];
        x[i] = (z < -model->reach  ? -model->reach
                : z > model->reach ? model->reach
                                   : z) *
               model->narrowness;
    }
    const float sum = model->regressor == LINE  ? line(items, x)
                      : model->regressor == SVR ? svr(items, x)
                                                : forest(items, x);
    return tenths = tg_rounded_tenths(sum + model->offset);
}

tg_buffer tg_estimator_features(void) { return (tg_buffer){features, sizeof features}; }
tg_buffer tg_estimator_output(void) { return (tg_buffer){&tenths, sizeof tenths}; }
