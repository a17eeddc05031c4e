#include "system.h"

#include <stdio.h>
#include <stdlib.h>

void tg_system_fail(const char *what)
{
    perror(what);
    exit(1);
}

#ifdef _WIN32

void tg_system_start(void)
{
    WSADATA unused;
    WSAStartup(MAKEWORD(2, 2), &unused);
}

double tg_system_seconds(void) { return (double)GetTickCount64() / 1000; }

bool tg_system_was_typed(void)
{
    const HANDLE input = GetStdHandle(STD_INPUT_HANDLE);
    char typed[64];
    DWORD count;
    if (!PeekNamedPipe(input, NULL, 0, NULL, &count, NULL) && GetLastError() == ERROR_BROKEN_PIPE) {
        exit(0);
    }
    return PeekNamedPipe(input, NULL, 0, NULL, &count, NULL) && count > 0 &&
           ReadFile(input, typed, sizeof typed, &count, NULL);
}

void tg_socket_never_block(tg_socket socket) { ioctlsocket(socket, FIONBIO, &(u_long){1}); }

bool tg_socket_await(tg_socket socket, bool to_write, int limit_ms)
{
    return WSAPoll(&(WSAPOLLFD){socket, to_write ? POLLOUT : POLLIN, 0}, 1, limit_ms) > 0;
}

void tg_socket_close(tg_socket socket) { closesocket(socket); }

#else

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <time.h>
#include <unistd.h>

void tg_system_start(void)
{
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
}

double tg_system_seconds(void)
{
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC, &clock);
    return (double)clock.tv_sec + 1e-9 * (double)clock.tv_nsec;
}

bool tg_system_was_typed(void)
{
    char typed[64];
    const bool is_ready = tg_socket_await(STDIN_FILENO, false, 0);
    if (is_ready && read(STDIN_FILENO, typed, sizeof typed) <= 0) {
        exit(0);
    }
    return is_ready;
}

void tg_socket_never_block(tg_socket socket) { fcntl(socket, F_SETFL, O_NONBLOCK); }

bool tg_socket_await(tg_socket socket, bool to_write, int limit_ms)
{
    return poll(&(struct pollfd){socket, to_write ? POLLOUT : POLLIN, 0}, 1, limit_ms) > 0;
}

void tg_socket_close(tg_socket socket) { close(socket); }

#endif
