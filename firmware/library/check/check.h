/* What `tinyglu export` needs of a machine in order to try a library on it. */
#ifndef TG_CHECK_H
#define TG_CHECK_H

#include <stdbool.h>
#include <stddef.h>

/* False at the end of the requests. */
bool tg_check_read(void *bytes, size_t count);
/* An emulated core notes its count of instructions at each call, so a `count` of 0 is a mark. */
void tg_check_write(const void *bytes, size_t count);

#endif
