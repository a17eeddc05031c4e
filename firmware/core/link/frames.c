#include "frames.h"

#include "crc32.h"
#include "port.h"

#define CRC_RESIDUE 0x2144DF1Cu /* the CRC of any bytes followed by their own CRC */
#define LONGEST_RUN 254u

static void append(tg_receiver *receiver, uint8_t byte)
{
    if (receiver->count == sizeof receiver->bytes) {
        receiver->overflowed = true;
    } else {
        receiver->bytes[receiver->count++] = byte;
    }
}

size_t tg_frame_receive(tg_receiver *receiver, uint8_t byte)
{
    if (byte == 0) {
        const size_t count = receiver->count;
        const bool whole = count > 4 && receiver->run_left == 0 && !receiver->overflowed;
        receiver->count = receiver->run_left = 0;
        receiver->owes_zero = receiver->overflowed = false;
        return whole && tg_crc32(0, receiver->bytes, count) == CRC_RESIDUE ? count - 4 : 0;
    }
    if (receiver->run_left > 0) {
        append(receiver, byte);
        receiver->run_left--;
    } else {
        if (receiver->owes_zero) {
            append(receiver, 0);
        }
        receiver->run_left = byte - 1;
        receiver->owes_zero = receiver->run_left < LONGEST_RUN;
    }
    return 0;
}

void tg_frame_send(uint8_t *body, size_t count)
{
    static const uint8_t zero = 0;
    const uint32_t crc = tg_crc32(0, body, count);
    __builtin_memcpy(body + count, &crc, sizeof crc);
    count += sizeof crc;
    tg_port_send(&zero, 1);
    for (size_t start = 0; start <= count;) {
        size_t run = 0;
        while (start + run < count && run < LONGEST_RUN && body[start + run] != 0) {
            run++;
        }
        const uint8_t code = (uint8_t)(run + 1);
        tg_port_send(&code, 1);
        tg_port_send(body + start, run);
        start += run + (run < LONGEST_RUN);
    }
    tg_port_send(&zero, 1);
}
