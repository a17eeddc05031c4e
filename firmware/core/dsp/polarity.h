/* Which way up a signal is. The twin of tinyglu/dsp/polarity.py. */
#ifndef TG_POLARITY_H
#define TG_POLARITY_H

#include "mean_beat.h"

/* Positive for an upright signal. `slopes` is scratch for TG_CONTEXT_SPAN values. */
int32_t tg_uprightness(const int32_t *samples, const int32_t *filtered, int32_t count,
                       int32_t *slopes);

/* Whether the votes of `count` samples leave room for doubt. */
bool tg_is_close(int32_t votes, int32_t count);

/* Votes that settle a close call: positive if the signal spends less time above its mean than
 * below. */
int32_t tg_narrowness(const int32_t *zero_phase, int32_t count);

/* Votes from the shape of the mean beat. `scratch` holds TG_CONTEXT_SPAN values. */
int32_t tg_mean_beat_votes(const tg_rhythm *rhythm, int32_t *scratch);

#endif
