/* Carries samples from the port's interrupt or task to the core, and outlasts a long computation.
 * One context puts and reports; one other takes. */
#ifndef TG_SAMPLE_QUEUE_H
#define TG_SAMPLE_QUEUE_H

#include <stdint.h>

#include "status.h"

/* One value for each of the sensor's channels. For a model that needs more, it is no sensor. */
void tg_queue_put(const int32_t *values);
void tg_queue_report(tg_status trouble);
/* The oldest sample; TG_NOT_YET if none waits; or, once, the trouble that was reported. */
tg_status tg_queue_take(int32_t *values);

#endif
