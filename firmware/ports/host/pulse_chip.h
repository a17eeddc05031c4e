/* A model of the MAX30102's registers and FIFO. tinyglu/emulator/max30102.py is the STM32H743's. */
#ifndef TG_PULSE_CHIP_H
#define TG_PULSE_CHIP_H

#include <stddef.h>
#include <stdint.h>

/* One period passes, in which it sees this much light of each colour, from 0 to 2^23. */
void tg_pulse_chip_sample(int32_t infrared, int32_t red);

void tg_pulse_chip_transfer(const uint8_t *bytes, size_t count, uint8_t *reply, size_t room);

#endif
