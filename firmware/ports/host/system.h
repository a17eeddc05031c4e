/* What differs between POSIX and Windows. Include it first. */
#ifndef TG_SYSTEM_H
#define TG_SYSTEM_H

#ifdef _WIN32
#include <winsock2.h>
#include <ws2tcpip.h>
#define TG_NO_SOCKET INVALID_SOCKET
typedef SOCKET tg_socket;
#else
#define _GNU_SOURCE
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>
#define TG_NO_SOCKET (-1)
typedef int tg_socket;
#endif

#include <stdbool.h>

/* Once, before any socket. */
void tg_system_start(void);

/* Says why, and ends the process. */
void tg_system_fail(const char *what);

double tg_system_seconds(void);

/* Whether something was typed since the last call. The end of the input ends the process. */
bool tg_system_was_typed(void);

void tg_socket_never_block(tg_socket socket);

/* Whether it can be read, or written, within `limit_ms`. */
bool tg_socket_await(tg_socket socket, bool to_write, int limit_ms);
void tg_socket_close(tg_socket socket);

#endif
