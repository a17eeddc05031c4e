#include "trace.h"

#include "tg_model_kind.h"

#if TG_IS_NETWORK
#include "crc32.h"
#include "port.h"
#include "tg_network.h"

static struct {
    uint32_t checksum, cycles;
} trace[TG_NETWORK_STEPS];
static uint32_t started;

/* The emulator tells the steps apart by these two reads of the cycle counter. */
static void record(int32_t step, const int8_t *output, int32_t count)
{
    trace[step].cycles = tg_port_cycles() - started;
    trace[step].checksum = tg_crc32(0, output, (size_t)count);
    tg_port_alive();
    started = tg_port_cycles();
}

static int32_t run(const uint8_t *weights)
{
    started = tg_port_cycles();
    tg_network_run(weights, record);
    return tg_network_output()[0];
}

const tg_tracer tg_the_tracer = run;

tg_buffer tg_trace(void) { return (tg_buffer){trace, sizeof trace}; }
#else
const tg_tracer tg_the_tracer = NULL;

tg_buffer tg_trace(void)
{
    static uint8_t nothing;
    return (tg_buffer){&nothing, 0};
}
#endif
