/* The photodiode on ADC1, oversampled from esp_timer's task. That task runs on the other core
 * and above all of ours, so drawing and the card cannot disturb it. */
#include "esp_adc/adc_oneshot.h"
#include "esp_port.h"
#include "esp_timer.h"
#include "sample_queue.h"
#include "tg_peak_parameters.h"

#define READS 16 /* of 12 bits each, spread evenly over a sample */
#define SPARE_BITS 7
#define PERIOD_US (1000000 / (TG_RATE_HZ * READS))
#define LATE_US (3 * 1000000 / TG_RATE_HZ)

static adc_oneshot_unit_handle_t adc;

static void read_once(void *unused)
{
    static int32_t sum, reads;
    static int64_t last_us;
    const int64_t now_us = esp_timer_get_time();
    int raw = 0;
    (void)unused;
    if (adc == NULL || adc_oneshot_read(adc, (adc_channel_t)TG_ADC_CHANNEL, &raw) != ESP_OK) {
        tg_queue_report(TG_NO_SENSOR);
        sum = reads = 0;
    } else if (last_us != 0 && now_us - last_us > LATE_US) { /* a write to flash stops both cores */
        tg_queue_report(TG_SAMPLES_LOST);
        sum = reads = 0;
    } else if (sum += raw, ++reads == READS) {
        tg_queue_put((const int32_t[TG_CHANNELS]){sum << SPARE_BITS});
        sum = reads = 0;
    }
    last_us = now_us;
}

void tg_esp_start_sensor(void)
{
    const adc_oneshot_unit_init_cfg_t unit = {.unit_id = ADC_UNIT_1};
    const adc_oneshot_chan_cfg_t input = {.atten = ADC_ATTEN_DB_12, .bitwidth = ADC_BITWIDTH_12};
    if (adc_oneshot_new_unit(&unit, &adc) != ESP_OK ||
        adc_oneshot_config_channel(adc, (adc_channel_t)TG_ADC_CHANNEL, &input) != ESP_OK) {
        adc = NULL;
    }
    tg_esp_every(PERIOD_US, read_once);
}

void tg_port_led(bool on) { tg_esp_drive(TG_LED_PIN, on); }
