#include "measure.h"

#include "sample_queue.h"
#include "store.h"
#include "tg_model.h"

tg_measurement tg_the_measurement;
static tg_measurement *const m = &tg_the_measurement;

void tg_measure_begin(uint32_t samples)
{
    tg_reading_begin(&tg_the_reading);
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
    m->result = status == TG_OK ? tg_reading_result(&tg_the_reading) : (tg_result){0};
    m->spo2 = tg_reading_spo2(&tg_the_reading);
    m->phase = TG_FINISHED;
    m->finished++;
}

/* The port's queue holds the samples that arrive meanwhile. */
static void compute(void)
{
    const tg_image *image;
    const tg_status status = tg_store_image(&image);
    const bool more = m->phase == TG_RECORDING;
    if (status != TG_OK || tg_reading_step(&tg_the_reading, image, more, NULL) == TG_DONE) {
        finish(status);
    }
}

const int32_t *tg_measure_poll(void)
{
    const bool full = tg_the_reading.segment.count == TG_SEGMENT_SAMPLES;
    if ((m->phase == TG_COMPUTING && !m->is_held) || (m->phase == TG_RECORDING && full)) {
        compute();
        return NULL;
    }
    int32_t *values = m->recent[m->seen % TG_RECENT_SAMPLES];
    const tg_status status = tg_queue_take(values);
    if (status == TG_NOT_YET) {
        return NULL;
    }
    m->sensor = status;
    if (status != TG_OK) {
        if (m->phase == TG_RECORDING) {
            finish(status); /* a reading with a gap would be a wrong one */
        }
        return NULL;
    }
    m->seen++;
    if (m->phase == TG_RECORDING) {
        tg_reading_push(&tg_the_reading, values);
        m->phase = ++m->taken == m->wanted ? TG_COMPUTING : TG_RECORDING;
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
