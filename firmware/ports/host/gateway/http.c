/* Plain HTTP/1.0, whose reply ends when the connection does. It has no TLS. */
#include "system.h"

#include <stdio.h>
#include <string.h>

#include "gateway_port.h"

static tg_socket connection = TG_NO_SOCKET;

bool tg_port_http_open(const tg_request *request)
{
    const struct addrinfo wanted = {.ai_family = AF_INET, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found;
    char host[100], port[8] = "80", path[200], head[700];
    const bool is_http =
        sscanf(request->url, "http://%99[^:/]:%7[0-9]%199s", host, port, path) == 3 ||
        sscanf(request->url, "http://%99[^:/]%199s", host, path) == 2;
    if (!is_http || getaddrinfo(host, port, &wanted, &found) != 0) {
        return false;
    }
    connection = socket(AF_INET, SOCK_STREAM, 0);
    tg_socket_never_block(connection);
    connect(connection, found->ai_addr,
            (socklen_t)found->ai_addrlen); /* the write shows if it took */
    freeaddrinfo(found);
    snprintf(head, sizeof head,
             "%s %s HTTP/1.0\r\nHost: %s:%s\r\nAuthorization: %s\r\n"
             "Content-Type: application/json\r\nContent-Length: %u\r\n\r\n",
             request->body_bytes > 0 ? "POST" : "GET", path, host, port, request->authorization,
             (unsigned)request->body_bytes);
    return connection != TG_NO_SOCKET && tg_port_http_write(head, strlen(head));
}

bool tg_port_http_write(const char *chars, size_t count)
{
    for (long sent; count > 0; chars += sent, count -= (size_t)sent) {
        if (!tg_socket_await(connection, true, TG_HTTP_LIMIT_MS) ||
            (sent = (long)send(connection, chars, (int)count, 0)) <= 0) {
            return false;
        }
    }
    return true;
}

size_t tg_port_http_read(uint8_t *bytes, size_t room)
{
    const bool is_ready = tg_socket_await(connection, false, TG_HTTP_LIMIT_MS);
    const long count = is_ready ? (long)recv(connection, (char *)bytes, (int)room, 0) : 0;
    return count > 0 ? (size_t)count : 0;
}

int tg_port_http_status(void)
{
    char head[4096] = {0};
    int status;
    for (size_t count = 0; count < 4 || strcmp(head + count - 4, "\r\n\r\n") != 0; count++) {
        if (count == sizeof head - 1 || tg_port_http_read((uint8_t *)head + count, 1) == 0) {
            return 0;
        }
    }
    return sscanf(head, "HTTP/1.%*1d %3d", &status) == 1 ? status : 0;
}

void tg_port_http_close(void)
{
    if (connection != TG_NO_SOCKET) {
        tg_socket_close(connection);
    }
    connection = TG_NO_SOCKET;
}
