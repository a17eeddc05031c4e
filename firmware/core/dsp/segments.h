/* From samples to beats, one buffered segment at a time. The twin of tinyglu/dsp/segments.py. */
#ifndef TG_SEGMENTS_H
#define TG_SEGMENTS_H

#include "beats.h"
#include "filter.h"
#include "quality.h"
#include "windows.h"

typedef struct {
    int32_t start; /* of the segment, in the recording */
    int32_t count;
    int32_t samples[TG_CHANNELS][TG_SEGMENT_SAMPLES];
    int32_t filtered[TG_SEGMENT_SAMPLES]; /* the first channel: causal, before any inversion */

    /* Set by tg_segment_analyse. */
    int32_t upright[TG_SEGMENT_SAMPLES]; /* with zero phase, and inverted if need be */
    tg_quality quality;
    int32_t sign;
    int32_t beat_count; /* those that this segment owns */
    int32_t beats[TG_MAX_BEATS];
    bool accepted[TG_MAX_BEATS];
    int32_t window_count;
    int32_t window_starts[TG_MAX_BEATS];
    int32_t interval_sum, interval_count, usual_interval;
    int32_t next_beat; /* after the last of its own, or 0 */

    /* Carried from one segment to the next. */
    tg_filter filter;
    int32_t votes, unowned, unwindowed;
} tg_segment;

typedef union {
    int32_t slopes[TG_CONTEXT_SPAN], intervals[TG_MAX_BEATS];
    tg_beats_scratch beats;
    tg_template_scratch likeness;
} tg_segment_scratch;

void tg_segment_reset(tg_segment *segment);
/* Appends one value a channel. False if the segment is full. */
bool tg_segment_push(tg_segment *segment, const int32_t *values);
/* The segment must hold a sample. Unless it is the `last`, it must be full. */
void tg_segment_analyse(tg_segment *segment, bool last, tg_segment_scratch *scratch);
/* Writes the network's `index`th input, of TG_WINDOW_SAMPLES. */
void tg_segment_window(const tg_segment *segment, int32_t index, int8_t *window);
/* Keeps the overlap and makes room for more. */
void tg_segment_slide(tg_segment *segment);

#endif
