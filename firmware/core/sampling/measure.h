/* Takes a reading from the device's own sensor, a little at each call. */
#ifndef TG_MEASURE_H
#define TG_MEASURE_H

#include "reading.h"
#include "text.h"
#include "tinyglu.h"

#define TG_RECENT_SAMPLES 256u

typedef enum { TG_IDLE, TG_RECORDING, TG_COMPUTING, TG_FINISHED } tg_phase;

typedef struct {
    tg_phase phase;
    uint32_t wanted, taken;   /* samples of this reading */
    uint32_t begun, finished; /* readings since boot */
    uint32_t first;           /* the number of this reading's first sample */
    tg_status status;         /* of the last finished reading, which has a result if TG_OK */
    tg_result result, spo2;
    tg_status sensor;
    bool is_waiting; /* the next sample is in its place in `recent`, but the reading is busy */
    bool is_watched; /* a host has polled for samples */
    bool is_held;    /* set it to put off the computing that follows the last sample */
    bool is_hidden;  /* a host has asked that this reading's estimate be shown to nobody */
    /* The latest samples, recorded or not. Sample n since boot is at n % TG_RECENT_SAMPLES. */
    uint32_t seen;
    int32_t recent[TG_RECENT_SAMPLES][TG_CHANNELS];
} tg_measurement;

extern tg_measurement tg_the_measurement;
/* There is one, because it is most of the firmware's RAM. */
extern tinyglu_state tg_the_reading;

void tg_measure_begin(uint32_t samples);
void tg_measure_cancel(void);
/* Takes one sample or computes one step. Returns the sample, if it took one. */
const int32_t *tg_measure_poll(void);
/* Appends the last reading with the model's verdict, or why there is none. */
void tg_measure_describe(tg_text *line);

#endif
