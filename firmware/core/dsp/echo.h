/* A missed beat, as a copy of the upstroke. The twin of tinyglu/dsp/echo.py, which explains it. */
#ifndef TG_ECHO_H
#define TG_ECHO_H

#include "mean_beat.h"

/* `sign` turns the samples upright. `scratch` holds TG_CONTEXT_SPAN values. */
bool tg_has_echo(const tg_rhythm *rhythm, int32_t sign, int32_t *scratch);

#endif
