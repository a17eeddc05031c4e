/* What a display or a digital sensor needs of the hardware. */
#ifndef TG_I2C_PORT_H
#define TG_I2C_PORT_H

#include "port.h"

/* Writes `count` bytes and then, after a repeated start, reads `room`, which may be 0. Each is at
 * most 255. False if nothing answers at `address`. A sensor and a display may call it at once. */
bool tg_port_i2c(uint8_t address, const uint8_t *bytes, size_t count, uint8_t *reply, size_t room);

#endif
