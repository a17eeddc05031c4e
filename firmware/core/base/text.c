#include "text.h"

static void add_char(tg_text *text, char c)
{
    if (text->count + 1 < sizeof text->chars) {
        text->chars[text->count++] = c;
    }
}

void tg_text_add(tg_text *text, const char *chars)
{
    while (*chars != '\0') {
        add_char(text, *chars++);
    }
}

void tg_text_integer(tg_text *text, int32_t value)
{
    const uint32_t size = value < 0 ? 0u - (uint32_t)value : (uint32_t)value;
    uint32_t place = 1;
    while (size / place >= 10) {
        place *= 10;
    }
    tg_text_add(text, value < 0 ? "-" : "");
    for (; place != 0; place /= 10) {
        add_char(text, (char)('0' + size / place % 10));
    }
}

void tg_text_hex(tg_text *text, uint32_t value, int digits)
{
    while (digits-- > 0) {
        add_char(text, "0123456789abcdef"[value >> 4 * digits & 15]);
    }
}

void tg_text_tenths(tg_text *text, int32_t tenths)
{
    tg_text_integer(text, tenths / 10);
    add_char(text, '.');
    tg_text_integer(text, tenths % 10);
}

const char *tg_status_text(tg_status status)
{
    switch (status) {
    case TG_NO_FLASH: return "no flash chip";
    case TG_FLASH_FAILED: return "flash failed";
    case TG_IMAGE_BLANK: return "no model in flash";
    case TG_IMAGE_DAMAGED: return "model damaged";
    case TG_IMAGE_OTHER_MODEL: return "wrong model in flash";
    case TG_IMAGE_TOO_NEW: return "model too new";
    case TG_NO_SENSOR: return "no sensor";
    case TG_SAMPLES_LOST: return "samples lost";
    default: return "internal error";
    }
}
