/* A MAX30102, polled from esp_timer's task. Its FIFO covers a wait for the display's transfer. */
#include "esp_port.h"
#include "max30102.h"
#include "tg_peak_parameters.h"

static void poll_chip(void *unused)
{
    (void)unused;
    tg_max30102_poll();
}

void tg_esp_start_sensor(void) { tg_esp_every(1000000 / TG_RATE_HZ, poll_chip); }

void tg_port_led(bool on) { tg_max30102_light(on); }
