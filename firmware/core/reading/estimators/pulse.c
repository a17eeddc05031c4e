#include "pulse.h"

#include "floats.h"
#include "integers.h"

#define LOG_BITS 10
#define SIZE_BITS 11
#define LIMIT ((1 << 14) - 1)
#define LEAST_BEATS 3
#define MAX_LOG_PERFUSION (-3670)
#define MS (1000 / TG_RATE_HZ)

static int32_t bits_in(uint32_t value)
{
    int32_t bits = 0;
    while (value >> bits != 0) {
        bits++;
    }
    return bits;
}

static int32_t log_of(int32_t value)
{
    int32_t log = bits_in((uint32_t)value) - 1;
    uint32_t rest = log > 15 ? (uint32_t)value >> (log - 15) : (uint32_t)value << (15 - log);
    for (int bit = 0; bit < LOG_BITS; bit++) {
        rest = rest * rest >> 15;
        log = 2 * log + (int32_t)(rest >> 16);
        rest >>= rest >> 16;
    }
    return log;
}

static int16_t share(int32_t height, int32_t top)
{
    return (int16_t)tg_divide((uint64_t)tg_limit(height, 0, top) << LOG_BITS, (uint32_t)top);
}

static tg_pulse_beat with_shape(const tg_shape *shape)
{
    const int32_t *h = shape->heights, top = h[shape->systolic];
    return (tg_pulse_beat){
        .foot = (int16_t)shape->foot,
        .count = (int16_t)shape->count,
        .columns[TG_RISE] = (int16_t)(MS * shape->systolic),
        .columns[TG_PULSE_WIDTH] = (int16_t)(MS * shape->width),
        .columns[TG_INTERVAL] = (int16_t)(MS * shape->interval),
        .columns[TG_NOTCH_TIME] = (int16_t)(MS * shape->notch),
        .columns[TG_NOTCH_HEIGHT] = share(h[shape->notch], top),
        .columns[TG_DIASTOLIC_TIME] = (int16_t)(MS * shape->diastolic),
        .columns[TG_DIASTOLIC_HEIGHT] = share(h[shape->diastolic], top),
    };
}

static int32_t shift_for(const int32_t *values, int32_t count)
{
    const tg_extent extent = tg_extent_of(values, count);
    return tg_max(0, bits_in((uint32_t)tg_max(-extent.low, extent.high)) - SIZE_BITS);
}

/* `own` is the channel, band-passed. */
static void add_sizes(const tg_segment *s, int32_t channel, const int32_t *own, tg_pulse_beat *b)
{
    const int32_t *x = own + b->foot, *first = s->upright + b->foot;
    const int32_t shift = shift_for(x, b->count), first_shift = shift_for(first, b->count);
    int32_t energy = 0, dot = 0;
    int64_t total = 0;
    for (int32_t i = 0; i < b->count; i++) {
        energy += (x[i] >> shift) * (x[i] >> shift);
        dot += (x[i] >> shift) * (first[i] >> first_shift);
        total += s->samples[channel][b->foot + i];
    }
    const int32_t level =
        total < b->count ? 1 : (int32_t)tg_divide((uint64_t)total, (uint32_t)b->count);
    const int32_t log_size = (log_of(tg_max(1, energy)) - log_of(b->count)) >> 1;
    const int32_t log_perfusion =
        log_size + (shift - TG_FRACTION_BITS) * (1 << LOG_BITS) - log_of(level);
    b->columns[TG_LOG_LEVEL + channel] = (int16_t)log_of(level);
    b->columns[channel > 0 ? TG_LOG_RATIO + channel - 1 : TG_LOG_PERFUSION] =
        (int16_t)tg_limit(log_perfusion - b->columns[TG_LOG_PERFUSION], -2 * LIMIT, 2 * LIMIT);

    const float depth = (float)tg_max(1, dot) * (float)(1 << shift) / (float)level;
    if (channel == 0) {
        b->infrared = depth;
    } else if (channel == 1) {
        const float ratio = tg_times(depth / b->infrared, (float)(1 << TG_RATIO_BITS)) + 0.5f;
        b->columns[TG_RATIO] = ratio < 2 * LIMIT ? (int16_t)ratio : 2 * LIMIT;
    }
}

static const int32_t *band_passed(const tg_segment *s, int32_t channel, int32_t *band)
{
    tg_filter filter;
    tg_filter_start(&filter, s->samples[channel][0]);
    for (int32_t i = 0; i < s->count; i++) {
        band[i] = tg_filter_sample(&filter, s->samples[channel][i]);
    }
    tg_filter_backward(band, s->sign, s->count, band);
    return band;
}

static void summarise(tg_pulse_scratch *scratch, int32_t column, int32_t count, int32_t *row)
{
    int32_t *values = scratch->values, total = 0;
    const int32_t kept = count - 2 * (count / 4);
    uint64_t squares = 0;
    for (int32_t i = 0; i < count; i++) {
        values[i] = scratch->beats[i].columns[column];
    }
    tg_median(values, count); /* for its sorting */
    for (int32_t i = 0; i < kept; i++) {
        total += values[count / 4 + i] + 2 * LIMIT; /* so that the division rounds down */
    }
    row[column] = (total + kept / 2) / kept - 2 * LIMIT;
    for (int32_t i = 0; i < count; i++) {
        const int32_t apart = tg_limit(values[i] - row[column], -LIMIT, LIMIT);
        squares += (uint32_t)(apart * apart);
    }
    row[TG_PULSE_COLUMNS + column] = (int32_t)tg_square_root(tg_divide(squares, (uint32_t)count));
}

tg_quality tg_pulse_features(const tg_segment *s, int32_t row[2 * TG_PULSE_COLUMNS],
                             tg_pulse_scratch *scratch)
{
    tg_pulse_beat *const beats = scratch->beats;
    int32_t count = 0;
    for (int32_t i = 0; i < s->beat_count; i++) {
        tg_shape shape;
        if (tg_beat_shape(s, i, &shape, scratch->curve)) {
            beats[count++] = with_shape(&shape);
        }
    }
    if (count < LEAST_BEATS) {
        return TG_NOISY;
    }
    for (int32_t channel = 0; channel < TG_CHANNELS; channel++) {
        const int32_t *own = channel == 0 ? s->upright : band_passed(s, channel, scratch->band);
        for (int32_t i = 0; i < count; i++) {
            add_sizes(s, channel, own, &beats[i]);
        }
    }
    for (int32_t column = 0; column < TG_PULSE_COLUMNS; column++) {
        summarise(scratch, column, count, row);
    }
    const int32_t deepest = row[TG_LOG_PERFUSION] + tg_max(0, row[TG_LOG_RATIO]);
    return deepest > MAX_LOG_PERFUSION ? TG_NO_LEVEL : TG_GOOD;
}
