/* Reads the gateway's JSON reply to a reading. */
#ifndef TG_ANSWER_H
#define TG_ANSWER_H

#include <stddef.h>

#include "reading.h"

typedef struct {
    tg_result result;
    char notice[TG_NOTICE_BYTES];
    bool has_update; /* the gateway holds another image for this device */
    bool is_hidden;  /* the reading is good, and the result is withheld */
    bool is_blind;   /* the gateway withholds every estimate for now */
} tg_answer;

/* False unless `json` holds a whole answer, in range, for this firmware's quantity. */
bool tg_answer_parse(const char *json, tg_answer *answer);

#endif
