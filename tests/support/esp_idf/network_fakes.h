/* Stands in for ESP-IDF's headers for Wi-Fi and HTTP. */
#ifndef NETWORK_FAKES_H
#define NETWORK_FAKES_H

#include "fakes.h"

#define WIFI_INIT_CONFIG_DEFAULT() {0}

typedef int esp_event_base_t;
typedef void *esp_http_client_handle_t;
typedef void (*esp_event_handler_t)(void *, esp_event_base_t, int32_t, void *);
enum { WIFI_EVENT, IP_EVENT, ESP_EVENT_ANY_ID = -1, IP_EVENT_STA_GOT_IP };
enum { WIFI_EVENT_STA_START = 2, WIFI_EVENT_STA_DISCONNECTED = 5 };
enum {
    WIFI_IF_STA,
    WIFI_STORAGE_RAM,
    WIFI_MODE_STA = 1,
    WIFI_AUTH_OPEN = 0,
    WIFI_AUTH_WPA2_PSK = 3
};
enum { HTTP_METHOD_GET, HTTP_METHOD_POST };

typedef struct {
    int magic;
} wifi_init_config_t;
typedef struct {
    struct {
        uint8_t ssid[32], password[64];
        struct {
            int authmode;
        } threshold;
    } sta;
} wifi_config_t;
typedef struct {
    const char *url, *cert_pem;
    int method, timeout_ms, buffer_size_tx;
    esp_err_t (*crt_bundle_attach)(void *);
} esp_http_client_config_t;

uint32_t esp_random(void);
esp_err_t esp_netif_init(void);
esp_err_t esp_event_loop_create_default(void);
void *esp_netif_create_default_wifi_sta(void);
esp_err_t esp_event_handler_register(esp_event_base_t base, int32_t id, esp_event_handler_t handler,
                                     void *argument);
esp_err_t esp_wifi_init(const wifi_init_config_t *how);
esp_err_t esp_wifi_set_storage(int storage);
esp_err_t esp_wifi_set_mode(int mode);
esp_err_t esp_wifi_set_config(int interface, wifi_config_t *how);
esp_err_t esp_wifi_start(void);
esp_err_t esp_wifi_stop(void);
esp_err_t esp_wifi_connect(void);

esp_err_t esp_crt_bundle_attach(void *how);
esp_http_client_handle_t esp_http_client_init(const esp_http_client_config_t *how);
esp_err_t esp_http_client_set_header(esp_http_client_handle_t client, const char *name,
                                     const char *value);
esp_err_t esp_http_client_open(esp_http_client_handle_t client, int body_bytes);
int esp_http_client_write(esp_http_client_handle_t client, const char *chars, int count);
int64_t esp_http_client_fetch_headers(esp_http_client_handle_t client);
int esp_http_client_get_status_code(esp_http_client_handle_t client);
int esp_http_client_read(esp_http_client_handle_t client, char *chars, int room);
esp_err_t esp_http_client_cleanup(esp_http_client_handle_t client);

#endif
