/* One access point, "lab" with the password "open sesame", and HTTP through the host port's. */
#undef NDEBUG
#define tg_port_http_open host_open
#define tg_port_http_write host_write
#define tg_port_http_status host_status
#define tg_port_http_read host_read
#define tg_port_http_close host_close
#include TG_HOST_HTTP

#include <assert.h>
#include <unistd.h>

#include "network_fakes.h"

#pragma GCC diagnostic ignored "-Wunused-parameter"

static esp_event_handler_t handlers[2];
static wifi_config_t station;
static bool has_loop, has_driver, is_in_ram, is_started, is_joined;
static int tries;

uint32_t esp_random(void) { return (uint32_t)(tg_system_seconds() * 1000) ^ (uint32_t)getpid(); }
esp_err_t esp_netif_init(void) { return ESP_OK; }
esp_err_t esp_event_loop_create_default(void) { return has_loop ? ESP_FAIL : !(has_loop = true); }
void *esp_netif_create_default_wifi_sta(void) { return has_loop ? &station : NULL; }
esp_err_t esp_wifi_set_storage(int storage) { return !(is_in_ram = has_driver); }
esp_err_t esp_wifi_set_mode(int mode) { return !has_driver; }
esp_err_t esp_wifi_stop(void) { return is_started = is_joined = false; }

esp_err_t esp_event_handler_register(esp_event_base_t base, int32_t id, esp_event_handler_t handler,
                                     void *argument)
{
    handlers[base] = handler;
    return ESP_OK;
}

esp_err_t esp_wifi_init(const wifi_init_config_t *how)
{
    MAY_FAIL();
    return !(has_driver = true);
}

esp_err_t esp_wifi_set_config(int interface, wifi_config_t *how)
{
    assert(is_in_ram && !is_started);
    station = *how;
    return ESP_OK;
}

esp_err_t esp_wifi_start(void)
{
    is_started = true;
    tries = 0;
    handlers[WIFI_EVENT](NULL, WIFI_EVENT, WIFI_EVENT_STA_START, NULL);
    return ESP_OK;
}

/* The first try always fails, as it often does. */
esp_err_t esp_wifi_connect(void)
{
    assert(is_started);
    if (tries++ == 0) {
        handlers[WIFI_EVENT](NULL, WIFI_EVENT, WIFI_EVENT_STA_DISCONNECTED, NULL);
    } else if (strcmp((char *)station.sta.ssid, "lab") == 0 &&
               strcmp((char *)station.sta.password, "open sesame") == 0) {
        is_joined = true;
        handlers[IP_EVENT](NULL, IP_EVENT, IP_EVENT_STA_GOT_IP, NULL);
    }
    return ESP_OK;
}

static tg_request request;
static int status;

esp_err_t esp_crt_bundle_attach(void *how) { return ESP_OK; }

esp_http_client_handle_t esp_http_client_init(const esp_http_client_config_t *how)
{
    assert(request.url == NULL); /* or a client has leaked */
    assert(how->timeout_ms > 0 && (how->cert_pem == NULL) != (how->crt_bundle_attach == NULL));
    request.url = fails(__func__) ? NULL : how->url;
    return request.url ? &request : NULL;
}

esp_err_t esp_http_client_set_header(esp_http_client_handle_t client, const char *name,
                                     const char *value)
{
    request.authorization = strcmp(name, "Authorization") == 0 ? value : request.authorization;
    return client == &request ? ESP_OK : ESP_FAIL;
}

esp_err_t esp_http_client_open(esp_http_client_handle_t client, int body_bytes)
{
    request.body_bytes = (uint32_t)body_bytes;
    return is_joined && host_open(&request) ? ESP_OK : ESP_FAIL;
}

int esp_http_client_write(esp_http_client_handle_t client, const char *chars, int count)
{
    return host_write(chars, (size_t)count) ? count : ESP_FAIL;
}

/* When this fails, the gateway has the reading and the meter does not know. */
int64_t esp_http_client_fetch_headers(esp_http_client_handle_t client)
{
    status = host_status();
    MAY_FAIL();
    return status ? 0 : ESP_FAIL;
}

int esp_http_client_get_status_code(esp_http_client_handle_t client) { return status; }

int esp_http_client_read(esp_http_client_handle_t client, char *chars, int room)
{
    return (int)host_read((uint8_t *)chars, room < 100 ? (size_t)room : 100);
}

esp_err_t esp_http_client_cleanup(esp_http_client_handle_t client)
{
    assert(client == &request);
    host_close();
    request.url = NULL;
    return ESP_OK;
}
