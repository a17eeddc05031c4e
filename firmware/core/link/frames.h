/* Frames on the serial line: a zero, the COBS code of the body and its CRC-32, and a zero.
 * The twin of tinyglu/device/frames.py. */
#ifndef TG_FRAMES_H
#define TG_FRAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TG_MAX_BODY_BYTES 4112u

typedef struct {
    _Alignas(4) uint8_t bytes[TG_MAX_BODY_BYTES + 4];
    size_t count;
    uint8_t run_left;
    bool owes_zero, overflowed;
} tg_receiver;

/* Returns the length of the body in `bytes` if this byte ends a sound frame, else 0. */
size_t tg_frame_receive(tg_receiver *receiver, uint8_t byte);
/* `body` needs four spare bytes at its end. */
void tg_frame_send(uint8_t *body, size_t count);

#endif
