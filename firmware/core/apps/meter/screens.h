/* The meter's screens, laid out for either height of display. */
#ifndef TG_SCREENS_H
#define TG_SCREENS_H

#include <stdbool.h>

#include "reading.h"

void tg_screen_message(const char *headline, const char *detail, const char *hint);
void tg_screen_progress(uint32_t done, uint32_t total);
void tg_screen_result(tg_result result, const char *notice, bool in_mmol, bool is_saved);

#endif
