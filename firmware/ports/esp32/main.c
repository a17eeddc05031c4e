/* Start-up, the pins, time, and power. */
#include "driver/gpio.h"
#include "driver/rtc_io.h"
#include "esp_cpu.h"
#include "esp_port.h"
#include "esp_sleep.h"
#include "esp_system.h"
#include "esp_task_wdt.h"
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "meter.h"
#include "sample_queue.h"
#include "sdkconfig.h"

void tg_esp_drive(int pin, bool high)
{
    if (pin >= 0) {
        gpio_set_level((gpio_num_t)pin, high);
    }
}

static void make_output(int pin, bool high)
{
    if (pin >= 0) {
        const gpio_config_t output = {.pin_bit_mask = 1ULL << pin, .mode = GPIO_MODE_OUTPUT};
        tg_esp_drive(pin, high);
        gpio_config(&output);
    }
}

void app_main(void)
{
    const gpio_config_t button = {
        .pin_bit_mask = 1ULL << TG_BUTTON_PIN,
        .mode = GPIO_MODE_INPUT,
        .pull_up_en = TG_BUTTON_PIN < 34 ? GPIO_PULLUP_ENABLE : GPIO_PULLUP_DISABLE,
    };
    make_output(TG_LATCH_PIN, true); /* first: until now only the button keeps the power on */
    make_output(TG_LED_PIN, false);
    gpio_config(&button);
    esp_task_wdt_add(NULL);
    tg_esp_start_uart();
    tg_esp_start_settings();
    tg_esp_start_i2c();
    tg_meter_start();
    tg_esp_start_sensor();
    for (;;) {
        if (!tg_meter_poll()) {
            tg_esp_rest();
        }
    }
}

bool tg_port_button_is_down(void) { return gpio_get_level((gpio_num_t)TG_BUTTON_PIN) == 0; }

void tg_esp_every(uint32_t period_us, void (*sample)(void *))
{
    const esp_timer_create_args_t job = {
        .callback = sample, .name = "ppg", .skip_unhandled_events = false};
    esp_timer_handle_t timer;
    if (esp_timer_create(&job, &timer) != ESP_OK ||
        esp_timer_start_periodic(timer, period_us) != ESP_OK) {
        tg_queue_report(TG_NO_SENSOR);
    }
}

void tg_port_power_off(void)
{
    tg_esp_drive(TG_LATCH_PIN, false);
    vTaskDelay(pdMS_TO_TICKS(200));
    /* Still running, so on USB. The RTC's pull-up takes over from the GPIO's in deep sleep. */
    rtc_gpio_pullup_en((gpio_num_t)TG_BUTTON_PIN);
    esp_sleep_enable_ext0_wakeup((gpio_num_t)TG_BUTTON_PIN, 0);
    esp_deep_sleep_start();
}

uint32_t tg_port_ms(void) { return (uint32_t)(esp_timer_get_time() / 1000); }

uint32_t tg_port_cycles(void) { return (uint32_t)esp_cpu_get_cycle_count(); }

void tg_port_alive(void) { esp_task_wdt_reset(); }

void tg_port_health(tg_health *health)
{
    const esp_reset_reason_t reason = esp_reset_reason();
    const bool by_watchdog =
        reason == ESP_RST_TASK_WDT || reason == ESP_RST_INT_WDT || reason == ESP_RST_WDT;
    *health = (tg_health){
        .cpu_hz = CONFIG_ESP_DEFAULT_CPU_FREQ_MHZ * 1000000u,
        .stack_bytes = CONFIG_ESP_MAIN_TASK_STACK_SIZE,
        .stack_used_bytes = CONFIG_ESP_MAIN_TASK_STACK_SIZE - uxTaskGetStackHighWaterMark(NULL),
        .reset = by_watchdog               ? TG_RESET_WATCHDOG
                 : reason == ESP_RST_PANIC ? TG_RESET_FAULT
                                           : TG_RESET_NORMAL,
    };
}
