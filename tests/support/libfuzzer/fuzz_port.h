/* port.h for libFuzzer targets: the serial line and the flash are memory. */
#ifndef FUZZ_PORT_H
#define FUZZ_PORT_H

#include <assert.h>

#include "port.h"
#include "tg_model.h"

/* The project's weights.bin. */
extern uint8_t fuzz_image[TG_IMAGE_BYTES];
/* What tg_port_receive has yet to give. */
extern const uint8_t *fuzz_incoming;
extern size_t fuzz_incoming_count;
/* What tg_port_send was given. The target empties it. */
extern uint8_t fuzz_sent[16384];
extern size_t fuzz_sent_count;
extern uint32_t fuzz_ms;
extern bool fuzz_flash_fails;

/* Puts the image into the first slot, erases the second, and opens the store. */
void fuzz_reset(void);
/* Gives an image of `length` bytes the CRC that its content has. */
void fuzz_seal(uint8_t *image, uint32_t length);

#endif
