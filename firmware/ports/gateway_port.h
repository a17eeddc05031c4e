/* What gateway mode needs of the hardware. One request is open at a time, and no call may wait
 * for longer than TG_HTTP_LIMIT_MS. */
#ifndef TG_GATEWAY_PORT_H
#define TG_GATEWAY_PORT_H

#include "meter_port.h"

#define TG_HTTP_LIMIT_MS 4000

/* Starts to join a network, and joins again whenever it is lost. An empty name leaves it. */
void tg_port_join(const char *name, const char *password);

/* Waits until the device has an address. */
bool tg_port_await_network(void);

/* Differs between devices, and from one boot to the next. */
uint32_t tg_port_random(void);

typedef struct {
    const char *url;
    const char *authorization; /* the header's value */
    const char *certificate;   /* PEM, for https; empty to trust the public authorities */
    uint32_t body_bytes;       /* of JSON to post; 0 for a GET */
} tg_request;

/* Connects and sends the headers. Close the request even if this fails. */
bool tg_port_http_open(const tg_request *request);
bool tg_port_http_write(const char *chars, size_t count);

/* Waits for the reply's headers. Its status, or 0. */
int tg_port_http_status(void);

/* Some bytes of the reply's body; 0 at its end, or on an error. */
size_t tg_port_http_read(uint8_t *bytes, size_t room);
void tg_port_http_close(void);

#endif
