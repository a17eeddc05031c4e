/* What the meter needs of the hardware, beyond port.h. */
#ifndef TG_METER_PORT_H
#define TG_METER_PORT_H

#include "port.h"

/* Samples run from 0 to this. */
#define TG_SENSOR_FULL_SCALE ((1 << 23) - 1)

/* As the pin reads now, bounces and all. */
bool tg_port_button_is_down(void);
void tg_port_led(bool on);
/* Releases the power latch. On another supply it sleeps until the button; it does not return. */
void tg_port_power_off(void);

/* False if nothing answers at `address`. */
bool tg_port_i2c_write(uint8_t address, const uint8_t *bytes, size_t count);

typedef enum { TG_FILE_CREATED, TG_FILE_EXISTS, TG_FILE_FAILED } tg_file_outcome;

/* One file on the card at a time, with an 8.3 name. It never replaces one. */
tg_file_outcome tg_port_file_create(const char *name);
bool tg_port_file_write(const char *chars, size_t count);
/* False unless all that was written is on the card. */
bool tg_port_file_close(void);

/* Settings that outlive the power. Unless `key` holds `count` bytes, `bytes` stay as they are. */
bool tg_port_recall(const char *key, void *bytes, size_t count);
bool tg_port_remember(const char *key, const void *bytes, size_t count);

#endif
