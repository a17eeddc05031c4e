#include "segments.h"

#include "integers.h"
#include "polarity.h"
#include "rhythm.h"

#define SLACK (TG_MIN_DISTANCE / 4)

void tg_segment_reset(tg_segment *s)
{
    s->start = s->count = s->beat_count = s->window_count = 0;
    s->votes = s->unowned = s->unwindowed = 0;
}

bool tg_segment_push(tg_segment *s, const int32_t *values)
{
    if (s->count == TG_SEGMENT_SAMPLES) {
        return false;
    }
    for (int32_t channel = 0; channel < TG_CHANNELS; channel++) {
        s->samples[channel][s->count] =
            tg_limit(values[channel], -TG_SAMPLE_LIMIT, TG_SAMPLE_LIMIT);
    }
    if (s->count == 0) {
        tg_filter_start(&s->filter, s->samples[0][0]);
    }
    s->filtered[s->count] = tg_filter_sample(&s->filter, s->samples[0][s->count]);
    s->count++;
    return true;
}

static const int32_t *window_source(const tg_segment *s)
{
    return TG_WINDOW_ZERO_PHASE ? s->upright : s->filtered;
}

static int32_t window_sign(const tg_segment *s) { return TG_WINDOW_ZERO_PHASE ? 1 : s->sign; }

static tg_quality judge(const tg_segment *s, bool flat, int32_t found, int32_t whole, bool steady)
{
    int32_t alike = 0;
    for (int32_t i = 0; i < found; i++) {
        alike += s->accepted[i];
    }
    if (s->count < TG_MIN_SAMPLES) {
        return TG_TOO_SHORT;
    }
    if (flat) {
        return TG_FLAT;
    }
    if (tg_is_clipped(s->samples[0], s->count)) {
        return TG_CLIPPED;
    }
    if (2 * alike <= whole || !steady) {
        return TG_NOISY;
    }
    if (alike < TG_MIN_BEATS) {
        return alike == whole ? TG_TOO_SHORT : TG_NOISY;
    }
    return TG_GOOD;
}

/* Drops the beats that belong to a neighbouring segment. */
static void keep_own(tg_segment *s, int32_t found, int32_t border, int32_t median)
{
    const bool good = s->quality == TG_GOOD;
    int32_t previous = 0, latest = 0;
    s->beat_count = s->interval_sum = s->interval_count = s->next_beat = 0;
    s->usual_interval = median;
    for (int32_t i = 0; i < found; i++) {
        const int32_t beat = s->beats[i], interval = beat - previous;
        previous = beat;
        s->next_beat = s->next_beat == 0 && beat >= border ? beat : s->next_beat;
        if (s->start + beat < s->unowned || beat >= border) {
            continue;
        }
        if (good && i > 0 && 2 * tg_abs(interval - median) <= median) {
            s->interval_sum += interval;
            s->interval_count++;
        }
        s->accepted[s->beat_count] = good && s->accepted[i];
        s->beats[s->beat_count++] = latest = beat;
    }
    s->unowned = s->start + tg_max(border - SLACK, latest + 2 * SLACK);
}

static void place_windows(tg_segment *s)
{
    s->window_count = 0;
    for (int32_t i = 0; TG_WINDOW_ON_BEATS && i < s->beat_count; i++) {
        if (s->accepted[i] && tg_is_whole(s->beats[i], TG_WINDOW_SAMPLES, s->count)) {
            s->window_starts[s->window_count++] = s->beats[i] - TG_WINDOW_SAMPLES / 2;
        }
    }
    for (; s->unwindowed + TG_WINDOW_SAMPLES <= s->start + s->count;
         s->unwindowed += TG_WINDOW_SAMPLES) {
        if (!TG_WINDOW_ON_BEATS && s->quality == TG_GOOD) {
            s->window_starts[s->window_count++] = s->unwindowed - s->start;
        }
    }
}

/* Turns the signal as the votes say, and finds its beats. Returns whether that many `quarters` of
 * their intervals are usual. */
static bool turn(tg_segment *s, bool flat, int32_t quarters, tg_rhythm *r,
                 tg_segment_scratch *scratch)
{
    s->sign = s->votes < 0 ? -1 : 1;
    tg_filter_backward(s->filtered, s->sign, s->count, s->upright);
    r->beat_count = flat ? 0 : tg_find_beats(s->upright, s->count, s->beats, &scratch->beats);
    const int32_t usual =
        tg_usual_intervals(s->beats, r->beat_count, &r->median, scratch->intervals);
    return 4 * usual >= quarters * (r->beat_count - 1);
}

/* The twin of tinyglu/dsp/orientation.py. Returns whether the rhythm is steady. */
static bool orient(tg_segment *s, bool flat, tg_rhythm *r, tg_segment_scratch *scratch)
{
    const int32_t votes = tg_uprightness(s->samples[0], s->filtered, s->count, scratch->slopes);
    s->votes += votes;
#if TG_HAS_RHYTHM_TESTS
    if (tg_is_close(votes, s->count)) {
        tg_filter_backward(s->filtered, 1, s->count, s->upright);
        s->votes += tg_narrowness(s->upright, s->count);
    }
#endif
    const bool steady = turn(s, flat, 2, r, scratch);
    if (TG_HAS_MEAN_BEAT_VOTES && steady) {
        s->votes += tg_mean_beat_votes(r, scratch->slopes);
    }
    return (s->votes < 0) == (s->sign < 0) ? steady : turn(s, flat, 3, r, scratch);
}

void tg_segment_analyse(tg_segment *s, bool last, tg_segment_scratch *scratch)
{
    tg_rhythm r = {s->samples[0], s->beats, s->count, 0, 0};
    const bool flat = tg_is_flat(s->samples[0], s->filtered, s->count);
    const bool steady = orient(s, flat, &r, scratch);
    const int32_t whole = tg_like_template(window_source(s), window_sign(s), s->count, s->beats,
                                           r.beat_count, s->accepted, &scratch->likeness);
    s->quality = judge(s, flat, r.beat_count, whole, steady);
    if (s->quality == TG_GOOD) {
        s->quality = tg_judge_rhythm(&r, s->sign, s->upright, scratch->slopes);
    }
    keep_own(s, r.beat_count, last ? s->count : s->count - TG_LOOKAHEAD_SAMPLES, r.median);
    place_windows(s);
}

void tg_segment_window(const tg_segment *s, int32_t index, int8_t *window)
{
    tg_normalise(window_source(s) + s->window_starts[index], window_sign(s), TG_WINDOW_SAMPLES,
                 TG_WINDOW_STANDARDISED, window);
}

void tg_segment_slide(tg_segment *s)
{
    const int32_t dropped = s->count - TG_OVERLAP_SAMPLES;
    for (int32_t i = 0; i < TG_OVERLAP_SAMPLES; i++) {
        for (int32_t channel = 0; channel < TG_CHANNELS; channel++) {
            s->samples[channel][i] = s->samples[channel][dropped + i];
        }
        s->filtered[i] = s->filtered[dropped + i];
    }
    s->start += dropped;
    s->count = TG_OVERLAP_SAMPLES;
}
