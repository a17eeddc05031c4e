/* The serial line: a pty or, where there is none, a socket on loopback. */
#ifndef TG_LINE_H
#define TG_LINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Prints the name that pyserial opens it by. */
void tg_line_open(bool as_socket);

/* Returns early if a byte arrives. */
void tg_line_await(int limit_ms);

size_t tg_line_read(uint8_t *bytes, size_t room);

/* As on a real line, what nobody reads is lost. */
void tg_line_write(const uint8_t *bytes, size_t count);

#endif
