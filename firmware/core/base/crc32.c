#include "crc32.h"

static uint32_t table[256];

static void fill_table(void)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t rest = byte;
        for (int bit = 0; bit < 8; bit++) {
            rest = rest >> 1 ^ (rest & 1 ? 0xEDB88320u : 0);
        }
        table[byte] = rest;
    }
}

uint32_t tg_crc32(uint32_t crc, const void *bytes, size_t count)
{
    if (table[255] == 0) {
        fill_table();
    }
    const uint8_t *byte = bytes;
    crc = ~crc;
    for (size_t i = 0; i < count; i++) {
        crc = crc >> 8 ^ table[(crc ^ byte[i]) & 0xFF];
    }
    return ~crc;
}
