#include "measure.h"

#include "image_in_use.h"
#include "sample_queue.h"
#include "store.h"
#include "tg_memory.h"
#include "tg_model_kind.h"

TG_BULK_RAM tinyglu_state tg_the_reading;
const tg_image *tg_the_image;
tg_measurement tg_the_measurement;
static tg_measurement *const m = &tg_the_measurement;

void tg_measure_begin(uint32_t samples)
{
    tinyglu_begin(&tg_the_reading);
    m->phase = TG_RECORDING;
    m->wanted = samples;
    m->taken = 0;
    m->is_held = m->is_hidden = false;
    m->first = m->seen;
    m->begun++;
}

void tg_measure_cancel(void) { m->phase = TG_IDLE; }

static void finish(tg_status status)
{
    m->status = status;
    m->result = (tg_result){0};
    if (status == TG_OK) {
        const tinyglu_result result = tinyglu_end(&tg_the_reading);
        m->result = (tg_result){(uint32_t)result.status, result.value_tenths,
                                result.heart_rate_tenths_bpm, result.estimates};
    }
    m->spo2 = tg_reading_spo2(&tg_the_reading);
    m->phase = TG_FINISHED;
    m->finished++;
}

/* The port's queue holds the samples that arrive meanwhile. */
static void compute(void)
{
    const tg_status status = tg_store_image(&tg_the_image);
    const bool is_last = m->phase == TG_COMPUTING;
    if (status != TG_OK || (!tinyglu_work(&tg_the_reading, is_last) && is_last)) {
        finish(status);
    }
}

static bool take(int32_t *values)
{
    const tg_status status = tg_queue_take(values);
    if (status == TG_NOT_YET) {
        return false;
    }
    m->sensor = status;
    if (status != TG_OK && m->phase == TG_RECORDING) {
        finish(status); /* a reading with a gap would be a wrong one */
    }
    return status == TG_OK;
}

const int32_t *tg_measure_poll(void)
{
    int32_t *values = m->recent[m->seen % TG_RECENT_SAMPLES];
    if (m->phase == TG_COMPUTING && !m->is_held) {
        compute();
        return NULL;
    }
    if (!m->is_waiting && !take(values)) {
        return NULL;
    }
    m->is_waiting = m->phase == TG_RECORDING && tinyglu_offer(&tg_the_reading, values, 1) == 0;
    if (m->is_waiting) {
        compute();
        return NULL;
    }
    m->seen++;
    if (m->phase == TG_RECORDING && ++m->taken == m->wanted) {
        m->phase = TG_COMPUTING;
    }
    return values;
}

void tg_measure_describe(tg_text *line)
{
    const tg_image *image = NULL;
    const tg_status status = m->status == TG_OK ? tg_store_image(&image) : m->status;
    if (status != TG_OK || m->result.quality != TG_GOOD) {
        tg_text_add(line, "no reading: ");
        tg_text_add(line, status != TG_OK ? tg_status_text(status)
                                          : tg_quality_text((tg_quality)m->result.quality));
        return;
    }
    tg_text_add(line, TG_QUANTITY " ");
    tg_text_tenths(line, m->result.value_tenths);
    tg_text_add(line, " " TG_UNIT ", heart rate ");
    tg_text_tenths(line, m->result.heart_rate_tenths);
    tg_text_add(line, " bpm; ");
    tg_text_add(line, image->notice);
    if (TG_HAS_SPO2_BESIDE && m->spo2.quality == TG_GOOD) {
        tg_text_add(line, "; SpO2 ");
        tg_text_tenths(line, m->spo2.value_tenths);
        tg_text_add(line, " %, never scored");
    } else if (TG_HAS_SPO2_BESIDE) {
        tg_text_add(line, "; no SpO2: ");
        tg_text_add(line, tg_quality_text((tg_quality)m->spo2.quality));
    }
}
