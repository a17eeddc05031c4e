#include "system.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "line.h"

static tg_socket listener = TG_NO_SOCKET, line = TG_NO_SOCKET;

#ifdef _WIN32
static bool open_pty(void) { return false; }
#else
#include <fcntl.h>
#include <termios.h>

static bool open_pty(void)
{
    struct termios mode;
    const int near = posix_openpt(O_RDWR | O_NOCTTY);
    /* The far end stays open here too, so that clients can come and go. */
    const int far =
        near < 0 || grantpt(near) || unlockpt(near) ? -1 : open(ptsname(near), O_RDWR | O_NOCTTY);
    if (far < 0 || tcgetattr(far, &mode) != 0) {
        return false;
    }
    cfmakeraw(&mode);
    tcsetattr(far, TCSANOW, &mode);
    tg_socket_never_block(line = near);
    printf("%s\n", ptsname(near));
    return true;
}
#endif

static void open_socket(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET};
    socklen_t size = sizeof address;
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    listener = socket(AF_INET, SOCK_STREAM, 0);
    if (listener == TG_NO_SOCKET || bind(listener, (struct sockaddr *)&address, size) != 0 ||
        listen(listener, 1) != 0 || getsockname(listener, (struct sockaddr *)&address, &size)) {
        tg_system_fail("socket");
    }
    printf("socket://127.0.0.1:%u\n", (unsigned)ntohs(address.sin_port));
}

void tg_line_open(bool as_socket)
{
    if (as_socket || !open_pty()) {
        open_socket();
    }
    fflush(stdout);
}

void tg_line_await(int limit_ms)
{
    if (line != TG_NO_SOCKET) {
        tg_socket_await(line, false, limit_ms);
    } else if (tg_socket_await(listener, false, limit_ms) &&
               (line = accept(listener, NULL, NULL)) != TG_NO_SOCKET) {
        setsockopt(line, IPPROTO_TCP, TCP_NODELAY, (const char *)&(int){1}, sizeof(int));
        tg_socket_never_block(line);
    }
}

size_t tg_line_read(uint8_t *bytes, size_t room)
{
    if (line == TG_NO_SOCKET || !tg_socket_await(line, false, 0)) {
        return 0;
    }
    const bool is_pty = listener == TG_NO_SOCKET;
    const long count = is_pty ? (long)read((int)line, bytes, (unsigned)room)
                              : (long)recv(line, (char *)bytes, (int)room, 0);
    if (count <= 0 && !is_pty) {
        tg_socket_close(line);
        line = TG_NO_SOCKET;
    }
    return count > 0 ? (size_t)count : 0;
}

void tg_line_write(const uint8_t *bytes, size_t count)
{
    const long unused = listener == TG_NO_SOCKET
                            ? (long)write((int)line, bytes, (unsigned)count)
                            : (long)send(line, (const char *)bytes, (int)count, 0);
    (void)unused;
}
