/* An int8 network, whose rows are windows. */
#include "crc32.h"
#include "estimator.h"
#include "port.h"
#include "tg_network.h"

/* A run overwrites the network's input, so a window is kept apart. An input of another size
 * comes from the host alone, and goes straight in. */
#define TAKES_WINDOWS (TG_NETWORK_INPUT_BYTES == TG_WINDOW_SAMPLES)

static int8_t window[TG_WINDOW_SAMPLES];
static tg_step_trace trace[TG_NETWORK_STEPS];
static uint32_t started;

/* The emulator tells the steps apart by these two reads of the cycle counter. */
static void record(int32_t step, const int8_t *output, int32_t count)
{
    trace[step].cycles = tg_port_cycles() - started;
    trace[step].checksum = tg_crc32(0, output, (size_t)count);
    tg_port_alive();
    started = tg_port_cycles();
}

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

int32_t tg_estimator_run(const uint8_t *weights, bool traced)
{
    if (TAKES_WINDOWS) {
        __builtin_memcpy(tg_network_input(), window, sizeof window);
    }
    started = tg_port_cycles();
    tg_network_run(weights, traced ? record : NULL);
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

tg_buffer tg_estimator_trace(void) { return (tg_buffer){trace, sizeof trace}; }
