#include "rhythm.h"

#include "cycle.h"
#include "echo.h"
#include "tg_peak_parameters.h"

static int32_t period_q4(const tg_rhythm *r)
{
    int32_t sum = 0, usual = 0;
    for (int32_t i = 1; i < r->beat_count; i++) {
        if (tg_is_near(r, i, 4)) {
            sum += r->beats[i] - r->beats[i - 1];
            usual++;
        }
    }
    return (16 * sum + usual / 2) / tg_max(1, usual);
}

static bool is_machine(const int32_t *samples, int32_t count, int32_t period)
{
    static const int16_t limits[][4] = TG_MACHINE_SHAPES;
    const tg_cycle shape = tg_cycle_shape(samples, count, period);
    for (uint32_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        if (shape.asymmetry < limits[i][0] && shape.harmonics < limits[i][1] &&
            shape.jitter < limits[i][2] &&
            tg_softness(samples, count, (period + 8) >> 4, TG_EDGE_SPAN) < limits[i][3]) {
            return true;
        }
    }
    return false;
}

static int32_t slope_at(const int32_t *upright, int32_t end)
{
    return upright[end] - upright[tg_max(0, end - TG_SLOPE_SPAN)];
}

static bool misses_beats(const tg_rhythm *r, const int32_t *upright)
{
    const int32_t *const beats = r->beats, beat_count = r->beat_count, median = r->median;
    if (4 * median < 9 * TG_DIASTOLIC_RISE_SPAN) {
        return false;
    }
    int64_t rise = 0, wave = 0;
    for (int32_t lag = TG_DIASTOLIC_RISE_SPAN; lag < median; lag++) {
        int64_t slope = 0;
        for (int32_t i = 1; i < beat_count; i++) {
            if (tg_is_near(r, i, 4) && beats[i - 1] + lag < beats[i]) {
                slope += slope_at(upright, beats[i - 1] + lag);
            }
        }
        rise = slope > rise ? slope : rise;
        const int64_t both = rise < -3 * slope ? rise : -3 * slope;
        wave = both > wave ? both : wave;
    }
    for (int32_t lag = 0; wave > 0 && lag < TG_DIASTOLIC_RISE_SPAN; lag++) {
        int64_t slope = 0;
        for (int32_t i = 1; i < beat_count; i++) {
            if (tg_is_near(r, i, 4)) {
                slope += slope_at(upright, tg_max(0, beats[i] - lag));
            }
        }
        if (256 * wave < TG_MISSED_BEAT_Q8 * slope) {
            return false;
        }
    }
    return wave > 0;
}

static bool alternates(const tg_rhythm *r)
{
    int32_t lone = 0;
    for (int32_t i = 2; i + 1 < r->beat_count; i++) {
        lone += tg_is_near(r, i - 1, 2) && !tg_is_near(r, i, 2) && tg_is_near(r, i + 1, 2);
    }
    return lone >= 3 && 4 * lone > r->beat_count - 1;
}

tg_quality tg_judge_rhythm(const tg_rhythm *r, int32_t sign, const int32_t *upright,
                           int32_t *scratch)
{
    if (!TG_HAS_RHYTHM_TESTS || r->beat_count < 2) {
        return TG_GOOD;
    }
    if (is_machine(r->samples, r->count, period_q4(r))) {
        return TG_NO_PULSE;
    }
    if (TG_MISSED_BEAT_Q8 != 0 && (misses_beats(r, upright) || alternates(r))) {
        return TG_PAIRED_BEATS;
    }
    return TG_ECHO_Q8 != 0 && tg_has_echo(r, sign, scratch) ? TG_PAIRED_BEATS : TG_GOOD;
}
