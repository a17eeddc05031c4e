/* Whether a steady rhythm is a pulse. The twin of tinyglu/dsp/rhythm.py. */
#ifndef TG_RHYTHM_H
#define TG_RHYTHM_H

#include "mean_beat.h"
#include "quality.h"

/* For a segment that has passed the other tests. Always good for a model without these.
 * `sign` turns the samples upright. `scratch` holds TG_CONTEXT_SPAN values. */
tg_quality tg_judge_rhythm(const tg_rhythm *rhythm, int32_t sign, const int32_t *upright,
                           int32_t *scratch);

#endif
