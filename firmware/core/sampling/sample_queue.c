#include "sample_queue.h"

#include "tg_board.h"
#include "tg_peak_parameters.h"

#define ROOM 2048u

/* Volatile is enough: both chips keep such accesses in order, on two cores too. */
static volatile int32_t queue[ROOM][TG_CHANNELS];
static volatile uint32_t written, taken, trouble;

void tg_queue_report(tg_status status) { trouble = status; }

void tg_queue_put(const int32_t *values)
{
    if (TG_CHANNELS > TG_SENSOR_CHANNELS || written - taken == ROOM) {
        tg_queue_report(TG_CHANNELS > TG_SENSOR_CHANNELS ? TG_NO_SENSOR : TG_SAMPLES_LOST);
        return;
    }
    for (int channel = 0; channel < TG_CHANNELS; channel++) {
        queue[written % ROOM][channel] = values[channel];
    }
    written++;
}

tg_status tg_queue_take(int32_t *values)
{
    const tg_status status = (tg_status)trouble;
    if (status != TG_OK) {
        trouble = TG_OK;
        taken = written; /* so that no later reading spans the gap */
        return status;
    }
    if (taken == written) {
        return TG_NOT_YET;
    }
    for (int channel = 0; channel < TG_CHANNELS; channel++) {
        values[channel] = queue[taken % ROOM][channel];
    }
    taken++;
    return TG_OK;
}
