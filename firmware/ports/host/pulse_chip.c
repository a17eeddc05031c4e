#include "pulse_chip.h"

#include <string.h>

enum { WRITTEN = 4, LOST, READ, DATA, MODE = 9, RED_CURRENT = 12, INFRARED_CURRENT };

static uint8_t registers[256], fifo[32][6];
static unsigned waiting, next_byte;

void tg_pulse_chip_sample(int32_t infrared, int32_t red)
{
    if (registers[MODE] != 0x03) {
        return;
    }
    if (waiting == 32) {
        registers[LOST] += registers[LOST] < 31;
        return;
    }
    for (int i = 0; i < 6; i++) {
        const int32_t light =
            i < 3 ? red * !!registers[RED_CURRENT] : infrared * !!registers[INFRARED_CURRENT];
        fifo[registers[WRITTEN] % 32][i] = (uint8_t)(light >> (21 - 8 * (i % 3)));
    }
    registers[WRITTEN] = (registers[WRITTEN] + 1) % 32;
    waiting++;
}

static uint8_t pop(void)
{
    const uint8_t byte = fifo[registers[READ] % 32][next_byte];
    if ((next_byte = (next_byte + 1) % 6) == 0 && waiting > 0) {
        registers[READ] = (registers[READ] + 1) % 32;
        registers[LOST] = 0;
        waiting--;
    }
    return byte;
}

void tg_pulse_chip_transfer(const uint8_t *bytes, size_t count, uint8_t *reply, size_t room)
{
    uint8_t at = bytes[0];
    for (size_t i = 1; i < count; i++) {
        registers[at++] = bytes[i];
    }
    if (registers[MODE] & 0x40) {
        memset(registers, 0, sizeof registers);
        waiting = next_byte = 0;
    }
    registers[0xFF] = 0x15;
    for (size_t i = 0; i < room; i++) {
        reply[i] = at == DATA ? pop() : registers[at++];
    }
}
