#include "panel.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "crc32.h"
#include "world.h"

#define WIDTH 128
#define ROW_BYTES (1 + WIDTH)

static uint8_t ram[8 * WIDTH];
static size_t cursor, end = sizeof ram;
static uint32_t height = 64;
static bool is_on, is_pumped;

static void put_word(uint8_t *at, uint32_t value)
{
    for (int i = 0; i < 4; i++) {
        at[i] = (uint8_t)(value >> (24 - 8 * i));
    }
}

static void put_chunk(FILE *file, const char *kind, const uint8_t *data, uint32_t count)
{
    uint8_t length[4], crc[4];
    put_word(length, count);
    put_word(crc, tg_crc32(tg_crc32(0, kind, 4), data, count));
    fwrite(length, 1, 4, file);
    fwrite(kind, 1, 4, file);
    fwrite(data, 1, count, file);
    fwrite(crc, 1, 4, file);
}

/* Grey pixels in one stored deflate block, which needs no compressor. */
static void save(void)
{
    static unsigned frames;
    const uint32_t size = height * ROW_BYTES;
    uint8_t header[13] = {[8] = 8}, data[7 + 64 * ROW_BYTES + 4] = {0x78, 0x01, 0x01};
    uint32_t sum = 1, sum_of_sums = 0;
    data[3] = (uint8_t)size, data[4] = (uint8_t)(size >> 8);
    data[5] = (uint8_t)~data[3], data[6] = (uint8_t)~data[4];
    for (uint32_t i = 0; i < size; i++) {
        const uint32_t y = i / ROW_BYTES, x = i % ROW_BYTES;
        const bool is_lit =
            x > 0 && is_on && is_pumped && ram[x - 1 + WIDTH * (y / 8)] >> y % 8 & 1;
        data[7 + i] = is_lit ? 255 : 0;
        sum = (sum + data[7 + i]) % 65521;
        sum_of_sums = (sum_of_sums + sum) % 65521;
    }
    put_word(data + 7 + size, sum_of_sums << 16 | sum);
    put_word(header, WIDTH);
    put_word(header + 4, height);
    char path[4096];
    const char *folder = tg_world_option("--frames"), *screen = tg_world_option("--screen");
    snprintf(path, sizeof path, "%s/%04u.png", folder != NULL ? folder : ".", ++frames);
    FILE *file = fopen(screen != NULL ? screen : path, "wb");
    if (file != NULL) {
        fwrite("\x89PNG\r\n\x1a\n", 1, 8, file);
        put_chunk(file, "IHDR", header, sizeof header);
        put_chunk(file, "IDAT", data, 7 + size + 4);
        put_chunk(file, "IEND", data, 0);
        fclose(file);
    }
}

static void obey(const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const uint8_t command = bytes[i];
        const size_t arguments =
            command == 0x21 || command == 0x22
                ? 2
                : memchr("\x20\x81\x8D\xA8\xD3\xD5\xD9\xDA\xDB", command, 9) != NULL;
        if ((i += arguments) >= count) {
            return;
        }
        if (command == 0x22) {
            cursor = (size_t)WIDTH * (bytes[i - 1] & 7);
            end = (size_t)WIDTH * ((bytes[i] & 7) + 1u);
        }
        height = command == 0xA8 ? (bytes[i] & 63) + 1u : height;
        is_pumped = command == 0x8D ? bytes[i] == 0x14 : is_pumped;
        if (command == 0xAE && is_on) {
            is_on = false;
            save();
        }
        is_on = is_on || command == 0xAF;
    }
}

void tg_panel_receive(const uint8_t *bytes, size_t count)
{
    if (bytes[0] == 0x00) {
        obey(bytes + 1, count - 1);
        return;
    }
    for (size_t i = 1; i < count && cursor < end; i++) {
        ram[cursor] = bytes[i];
        if (++cursor == end) {
            save();
        }
    }
}
