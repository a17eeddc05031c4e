/* A model of the SSD1306, which saves each frame as a PNG. */
#ifndef TG_PANEL_H
#define TG_PANEL_H

#include <stddef.h>
#include <stdint.h>

/* One I2C transfer. A whole frame goes where --frames or --screen says. */
void tg_panel_receive(const uint8_t *bytes, size_t count);

#endif
