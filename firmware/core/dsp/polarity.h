/* Which way up a signal is. The twin of tinyglu/dsp/polarity.py. */
#ifndef TG_POLARITY_H
#define TG_POLARITY_H

#include <stdint.h>

/* Positive for an upright signal. `slopes` is scratch for TG_CONTEXT_SPAN values. */
int32_t tg_uprightness(const int32_t *samples, const int32_t *filtered, int32_t count,
                       int32_t *slopes);

#endif
