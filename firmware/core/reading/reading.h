/* One reading, from its first sample to its result. The twin of tinyglu/model/reading.py.
 *
 * Push samples until one is refused or none is left; then call tg_reading_step until it asks for
 * more or is done. A step runs the estimator at most once, so the caller stays responsive. */
#ifndef TG_READING_H
#define TG_READING_H

#include "estimator.h"
#include "image_header.h"

#if TG_HAS_SPO2_BESIDE
#include "spo2_beside.h"
#endif

#define TG_MAX_READING_SAMPLES (1 << 24)

typedef enum { TG_WANTS_SAMPLES, TG_ANALYSED, TG_ESTIMATED, TG_DONE } tg_progress;

typedef struct {
    uint32_t quality; /* tg_quality; the rest is 0 unless it is TG_GOOD */
    int32_t value_tenths;
    int32_t heart_rate_tenths;
    int32_t rows;
} tg_result;

/* One quantity's estimates so far. */
typedef struct {
    uint64_t total_tenths;
    uint32_t rows, good_segments;
    tg_quality worst;
} tg_tally;

typedef struct tg_reading {
    tg_segment segment;
    tg_progress progress;
    int32_t row, rows;       /* of this segment */
    int32_t estimate_tenths; /* of the last row */
    uint32_t segments, interval_sum, interval_count;
    tg_tally own, spo2;
    bool has_refused; /* a sample, which waits for the steps */
    bool is_too_long; /* samples came after TG_MAX_READING_SAMPLES */
    union {
        tg_segment_scratch analysis;
#if TG_HAS_SPO2_BESIDE
        tg_pulse_scratch pulse;
#endif
        tg_estimator estimator;
    };
} tg_reading;

void tg_reading_begin(tg_reading *reading);
/* Appends one value a channel. False if steps must come first. */
bool tg_reading_push(tg_reading *reading, const int32_t *values);
/* `more` says whether samples remain to be pushed. */
tg_progress tg_reading_step(tg_reading *reading, const tg_image *image, bool more,
                            tg_tracer tracer);
tg_result tg_reading_result(const tg_reading *reading);

/* Of use only with TG_HAS_SPO2_BESIDE. */
tg_result tg_reading_spo2(const tg_reading *reading);

#endif
