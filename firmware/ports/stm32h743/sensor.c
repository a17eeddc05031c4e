/* SysTick keeps time and takes the samples. */
#include "chip.h"
#include "tg_peak_parameters.h"

#define TICK_ON_CPU_CLOCK 7u
/* SysTick counts 24 bits, which at 480 MHz is too few for a period below 29 Hz. */
#define TICKS_PER_SAMPLE (480000000u / TG_RATE_HZ / (1u << 24) + 1u)

static volatile uint32_t periods;
static uint32_t ticks;
static bool is_open;

void tg_sensor_start(void)
{
    is_open = tg_sensor_open();
    SYST_RVR = tg_the_clocks.cpu_hz / (TG_RATE_HZ * TICKS_PER_SAMPLE) - 1;
    SYST_CVR = 0;
    SYST_CSR = TICK_ON_CPU_CLOCK;
}

void tg_tick_handler(void)
{
    if (TICKS_PER_SAMPLE > 1 && ++ticks % TICKS_PER_SAMPLE != 0) {
        return;
    }
    periods++;
    if (is_open) {
        tg_sensor_tick();
    } else if (periods % TG_RATE_HZ == 1) {
        tg_queue_report(TG_NO_SENSOR);
    }
}

uint32_t tg_port_ms(void) { return periods * (1000u / TG_RATE_HZ); }
