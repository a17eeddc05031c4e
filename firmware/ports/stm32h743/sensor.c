/* SysTick keeps time and takes the samples, into a queue that outlasts a long computation. */
#include "chip.h"
#include "tg_peak_parameters.h"

#define QUEUE_SAMPLES 2048u
#define TICK_ON_CPU_CLOCK 7u

static volatile int32_t queue[QUEUE_SAMPLES][TG_CHANNELS];
static volatile uint32_t ticks, written, taken, trouble;
static bool is_open;

void tg_sensor_start(void)
{
    is_open = tg_sensor_open();
    SYST_RVR = tg_the_clocks.cpu_hz / TG_RATE_HZ - 1;
    SYST_CVR = 0;
    SYST_CSR = TICK_ON_CPU_CLOCK;
}

void tg_tick_handler(void)
{
    ticks++;
    if (is_open) {
        tg_sensor_tick();
    } else if (ticks % TG_RATE_HZ == 1) {
        tg_sensor_report(TG_NO_SENSOR);
    }
}

void tg_sensor_report(tg_status status) { trouble = status; }

void tg_sensor_deliver(const int32_t *values)
{
    if (written - taken == QUEUE_SAMPLES) {
        tg_sensor_report(TG_SAMPLES_LOST);
        return;
    }
    for (int channel = 0; channel < TG_CHANNELS; channel++) {
        queue[written % QUEUE_SAMPLES][channel] = values[channel];
    }
    written++;
}

tg_status tg_port_sample(int32_t *values)
{
    const tg_status status = (tg_status)trouble;
    if (status != TG_OK) {
        trouble = TG_OK;
        taken = written; /* so that no later reading spans the gap */
        return status;
    }
    if (taken == written) {
        return TG_NOT_YET;
    }
    for (int channel = 0; channel < TG_CHANNELS; channel++) {
        values[channel] = queue[taken % QUEUE_SAMPLES][channel];
    }
    taken++;
    return TG_OK;
}

uint32_t tg_port_ms(void) { return ticks * (1000u / TG_RATE_HZ); }
