/* The CRC-32 of zlib and Ethernet. */
#ifndef TG_CRC32_H
#define TG_CRC32_H

#include <stddef.h>
#include <stdint.h>

/* Start with `crc` 0; pass a result back in to go on. */
uint32_t tg_crc32(uint32_t crc, const void *bytes, size_t count);

#endif
