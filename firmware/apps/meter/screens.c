#include "screens.h"

#include "canvas.h"
#include "ssd1306.h"
#include "text.h"
#include "tg_model_kind.h"

#define WIDTH TG_DISPLAY_WIDTH
#define HEIGHT TG_DISPLAY_HEIGHT
#define IS_TALL (HEIGHT == 64)

static void centred(int top, int scale, const char *text)
{
    tg_canvas_text((WIDTH - tg_canvas_width(text, scale)) / 2, top, scale, text);
}

static void flush_right(int top, const char *text)
{
    tg_canvas_text(WIDTH - tg_canvas_width(text, 1), top, 1, text);
}

void tg_screen_message(const char *headline, const char *detail, const char *hint)
{
    centred(IS_TALL ? 8 : 0, 2, headline);
    centred(IS_TALL ? 32 : 16, 1, detail);
    centred(HEIGHT - 8, 1, hint);
    tg_canvas_show();
}

void tg_screen_progress(uint32_t done, uint32_t total)
{
    const int top = IS_TALL ? 32 : 19, height = IS_TALL ? 14 : 12;
    centred(IS_TALL ? 8 : 0, 2, "keep still");
    tg_canvas_box(0, top, WIDTH, 1);
    tg_canvas_box(0, top + height - 1, WIDTH, 1);
    tg_canvas_box(0, top, 1, height);
    tg_canvas_box(WIDTH - 1, top, 1, height);
    tg_canvas_box(2, top + 2, (int)((WIDTH - 4) * done / total), height - 4);
    centred(HEIGHT - 8, 1, IS_TALL ? "press to cancel" : "");
    tg_canvas_show();
}

static bool starts_with(const char *text, const char *start)
{
    while (*start != '\0' && *text == *start) {
        text++, start++;
    }
    return *start == '\0';
}

/* The twin of Evidence.in_words. Any other "better" is from the earlier rule, whether this tinyglu
 * says so or an older image or gateway does not. */
const char *tg_screen_verdict(const char *notice)
{
    static const struct {
        const char *start, *words;
    } verdicts[] = {
        {"model better than a constant guess and all rivals", "beat every rival"},
        {"model better", "better by old rule"},
        {"model no better than a constant", "no better than guess"},
        {"model no better", "no better than rival"},
    };
    for (size_t i = 0; i < sizeof verdicts / sizeof *verdicts; i++) {
        if (starts_with(notice, verdicts[i].start)) {
            return verdicts[i].words;
        }
    }
    return "model never scored";
}

/* The tall display has a line for where the result came from; the short one shares its last. */
static void draw_origin(const tg_outcome *o)
{
    tg_text origin = {0};
    if (o->gateway_trouble != NULL) {
        tg_text_add(&origin, "own model: ");
        tg_text_add(&origin, o->gateway_trouble);
    }
    if (IS_TALL) {
        centred(36, 1, o->is_from_gateway ? "from the gateway" : origin.chars);
    }
    if (!IS_TALL && o->gateway_trouble != NULL) {
        centred(HEIGHT - 8, 1, o->is_saved ? "research: own model" : "research: own/no sd");
    } else {
        centred(HEIGHT - 8, 1, o->is_saved ? "research use only" : "research only: no sd");
    }
}

static void draw_spo2(tg_result spo2)
{
    tg_text text = {0};
    tg_text_add(&text, "SpO2 ");
    tg_text_integer(&text, (spo2.value_tenths + 5) / 10);
    tg_text_add(&text, "%");
    flush_right(IS_TALL ? 14 : 0, spo2.quality == TG_GOOD ? text.chars : "no SpO2");
}

static void draw_hidden(const tg_outcome *o)
{
    tg_text detail = {0};
    tg_text_add(&detail, o->gateway_trouble != NULL ? "not sent: " : "enter the reference");
    tg_text_add(&detail, o->gateway_trouble != NULL ? o->gateway_trouble : "");
    tg_screen_message("recorded", detail.chars, o->is_saved ? "estimate hidden" : "hidden: no sd");
}

void tg_screen_outcome(const tg_outcome *outcome, bool in_mmol)
{
    const tg_result result = outcome->result;
    if (outcome->status == TG_OK && outcome->is_hidden) {
        draw_hidden(outcome);
        return;
    }
    if (outcome->status != TG_OK || result.quality != TG_GOOD) {
        tg_screen_message("no reading",
                          outcome->status == TG_OK ? tg_quality_text((tg_quality)result.quality)
                                                   : tg_status_text(outcome->status),
                          "press to try again");
        return;
    }
    tg_text value = {0}, pulse = {0};
    in_mmol = in_mmol && TG_IS_GLUCOSE;
    if (in_mmol) {
        tg_text_tenths(&value, (result.value_tenths * 1000 + 9008) / 18016);
    } else {
        tg_text_integer(&value, (result.value_tenths + 5) / 10);
    }
    tg_text_integer(&pulse, (result.heart_rate_tenths + 5) / 10);
    tg_text_add(&pulse, " bpm");
    const int scale = !IS_TALL ? 2 : value.count > 3 ? 3 : 4;
    tg_canvas_text(0, IS_TALL ? 32 - 7 * scale : 0, scale, value.chars);
    const char *unit = in_mmol ? "mmol/L" : TG_IS_GLUCOSE ? TG_UNIT : TG_UNIT " " TG_QUANTITY;
    if (TG_HAS_SPO2_BESIDE && !IS_TALL) {
        tg_canvas_text(tg_canvas_width(value.chars, scale) + 2, 8, 1, unit);
    } else {
        flush_right(IS_TALL ? 4 : 0, unit);
    }
    if (TG_HAS_SPO2_BESIDE) {
        draw_spo2(outcome->spo2);
    }
    flush_right(IS_TALL ? 25 : 8, pulse.chars);
    centred(HEIGHT - (IS_TALL ? 18 : 16), 1, outcome->verdict);
    draw_origin(outcome);
    tg_canvas_show();
}
