/* SpO2 beside glucose: the board's line, on the glucose model's segments. The twin of
 * spo2_beside in tinyglu/model/oximeter.py. */
#ifndef TG_SPO2_BESIDE_H
#define TG_SPO2_BESIDE_H

#include "pulse.h"

/* `tenths` counts only if this is TG_GOOD. */
tg_quality tg_spo2_beside(const tg_segment *segment, int32_t *tenths, tg_pulse_scratch *scratch);

#endif
