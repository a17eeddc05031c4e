#include "crc32.h"

/* The remainder of a byte is the exclusive or of those of its bits. */
#define PART(byte, bit, remainder) ((byte) >> (bit) & 1 ? (remainder) : 0)
#define ONE(b)                                                                                     \
    (PART(b, 0, 0x77073096u) ^ PART(b, 1, 0xEE0E612Cu) ^ PART(b, 2, 0x076DC419u) ^                 \
     PART(b, 3, 0x0EDB8832u) ^ PART(b, 4, 0x1DB71064u) ^ PART(b, 5, 0x3B6E20C8u) ^                 \
     PART(b, 6, 0x76DC4190u) ^ PART(b, 7, 0xEDB88320u))
#define FOUR(b) ONE(b), ONE(b + 1), ONE(b + 2), ONE(b + 3)
#define SIXTEEN(b) FOUR(b), FOUR(b + 4), FOUR(b + 8), FOUR(b + 12)
#define QUARTER(b) SIXTEEN(b), SIXTEEN(b + 16), SIXTEEN(b + 32), SIXTEEN(b + 48)

static const uint32_t table[256] = {QUARTER(0), QUARTER(64), QUARTER(128), QUARTER(192)};

uint32_t tg_crc32(uint32_t crc, const void *bytes, size_t count)
{
    const uint8_t *byte = bytes;
    crc = ~crc;
    for (size_t i = 0; i < count; i++) {
        crc = crc >> 8 ^ table[(crc ^ byte[i]) & 0xFF];
    }
    return ~crc;
}
