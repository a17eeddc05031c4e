/* The meter's screens, laid out for either height of display. */
#ifndef TG_SCREENS_H
#define TG_SCREENS_H

#include <stdbool.h>

#include "reading.h"
#include "status.h"

void tg_screen_message(const char *headline, const char *detail, const char *hint);
void tg_screen_progress(uint32_t done, uint32_t total);

typedef struct {
    tg_status status; /* the rest counts only if this is TG_OK */
    tg_result result, spo2;
    const char *verdict;
    const char *gateway_trouble; /* why it was asked in vain, or NULL */
    bool is_from_gateway, is_saved;
    bool is_hidden; /* the reading is good, but its estimate must not be shown */
} tg_outcome;

/* A model's notice, short enough for the display. */
const char *tg_screen_verdict(const char *notice);
void tg_screen_outcome(const tg_outcome *outcome, bool in_mmol);

#endif
