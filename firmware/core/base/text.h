/* Builds a line of text without a C library. What does not fit is dropped. */
#ifndef TG_TEXT_H
#define TG_TEXT_H

#include <stddef.h>
#include <stdint.h>

#include "status.h"

typedef struct {
    char chars[184]; /* always ends in a zero; start with {0} */
    size_t count;
} tg_text;

void tg_text_add(tg_text *text, const char *chars);
void tg_text_integer(tg_text *text, int32_t value);
void tg_text_hex(tg_text *text, uint32_t value, int digits);
/* 1234 as "123.4". The value may not be negative. */
void tg_text_tenths(tg_text *text, int32_t tenths);
const char *tg_status_text(tg_status status);

#endif
