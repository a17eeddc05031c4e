/* An int8 network, whose rows are windows. */
#include "estimator.h"
#include "tg_network.h"

/* A run overwrites the network's input, so a window is kept apart. An input of another size
 * comes from the host alone, and goes straight in. */
#define TAKES_WINDOWS (TG_NETWORK_INPUT_BYTES == TG_WINDOW_SAMPLES)

static int8_t window[TG_WINDOW_SAMPLES];

int32_t tg_estimator_rows(tg_segment *segment, const uint8_t *weights)
{
    (void)weights;
    return TAKES_WINDOWS ? segment->window_count : 0;
}

void tg_estimator_load(const tg_segment *segment, int32_t row, const uint8_t *weights)
{
    (void)weights;
    tg_segment_window(segment, row, window);
}

int32_t tg_estimator_run(const uint8_t *weights, tg_tracer tracer)
{
    if (TAKES_WINDOWS) {
        __builtin_memcpy(tg_network_input(), window, sizeof window);
    }
    if (tracer) {
        return tracer(weights);
    }
    tg_network_run(weights, NULL);
    return tg_network_output()[0];
}

tg_buffer tg_estimator_features(void)
{
    return (tg_buffer){TAKES_WINDOWS ? window : tg_network_input(), TG_NETWORK_INPUT_BYTES};
}

tg_buffer tg_estimator_output(void)
{
    return (tg_buffer){tg_network_output(), TG_NETWORK_OUTPUT_BYTES};
}
