/* What the meter needs of the hardware, beyond port.h. */
#ifndef TG_METER_PORT_H
#define TG_METER_PORT_H

#include "i2c_port.h"

/* As the pin reads now, bounces and all. */
bool tg_port_button_is_down(void);
void tg_port_led(bool on);
/* Releases the power latch. On another supply it sleeps until the button; it does not return. */
void tg_port_power_off(void);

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
