/* The application of a board with a display and a button: a stand-alone meter. */
#ifndef TG_METER_H
#define TG_METER_H

#include <stdbool.h>

void tg_meter_start(void);
/* Returns false when it found nothing to do, so that the port may rest a moment. */
bool tg_meter_poll(void);

#endif
