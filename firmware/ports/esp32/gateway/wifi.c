/* A Wi-Fi station. */
#include <string.h>

#include "esp_event.h"
#include "esp_netif.h"
#include "esp_random.h"
#include "esp_wifi.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"
#include "gateway_port.h"

#define POLL_MS 20

static volatile bool is_wanted, has_address;

static void on_event(void *unused, esp_event_base_t base, int32_t id, void *data)
{
    (void)unused, (void)data;
    if (base == IP_EVENT) {
        has_address = true;
    } else if (id == WIFI_EVENT_STA_START || id == WIFI_EVENT_STA_DISCONNECTED) {
        has_address = false;
        if (is_wanted) {
            esp_wifi_connect();
        }
    }
}

/* The driver keeps its settings in RAM, so that ours are the only copy of the password. */
static bool start_driver(void)
{
    const wifi_init_config_t how = WIFI_INIT_CONFIG_DEFAULT();
    return esp_netif_init() == ESP_OK && esp_event_loop_create_default() == ESP_OK &&
           esp_netif_create_default_wifi_sta() != NULL && esp_wifi_init(&how) == ESP_OK &&
           esp_event_handler_register(WIFI_EVENT, ESP_EVENT_ANY_ID, on_event, NULL) == ESP_OK &&
           esp_event_handler_register(IP_EVENT, IP_EVENT_STA_GOT_IP, on_event, NULL) == ESP_OK &&
           esp_wifi_set_storage(WIFI_STORAGE_RAM) == ESP_OK &&
           esp_wifi_set_mode(WIFI_MODE_STA) == ESP_OK;
}

void tg_port_join(const char *name, const char *password)
{
    static bool was_tried, has_driver;
    wifi_config_t station = {0};
    is_wanted = has_address = false;
    if (has_driver) {
        esp_wifi_stop();
    } else if (!was_tried && name[0] != '\0') {
        was_tried = true;
        has_driver = start_driver();
    }
    if (has_driver && name[0] != '\0') {
        memcpy(station.sta.ssid, name, strlen(name));
        memcpy(station.sta.password, password, strlen(password));
        /* With a password, an open network of the same name is an impostor. */
        station.sta.threshold.authmode = password[0] ? WIFI_AUTH_WPA2_PSK : WIFI_AUTH_OPEN;
        is_wanted = esp_wifi_set_config(WIFI_IF_STA, &station) == ESP_OK;
        is_wanted = is_wanted && esp_wifi_start() == ESP_OK;
    }
}

bool tg_port_await_network(void)
{
    for (int ms = 0; is_wanted && !has_address && ms < TG_HTTP_LIMIT_MS; ms += POLL_MS) {
        vTaskDelay(pdMS_TO_TICKS(POLL_MS));
    }
    return has_address;
}

/* Truly random only while the radio is on, which it is when there is something to post. */
uint32_t tg_port_random(void) { return esp_random(); }
