/* The twin of tinyglu/graph/lstm.py. */
#include "kernels.h"

#define GATE_BITS 12
#define TABLE_POINTS 256

static inline int32_t to_int16(int32_t value) { return tg_clamp(value, INT16_MIN, INT16_MAX); }

/* The sigmoid of |place| / (24 * 2^bits), in Q(16 + bits). */
static inline int32_t interpolated(const uint16_t *table, int32_t place, int32_t bits,
                                   int32_t beyond)
{
    const int32_t size = place < 0 ? -place : place, index = size >> bits;
    if (index >= TABLE_POINTS - 1) {
        return beyond;
    }
    return (table[index] << bits) + (size & ((1 << bits) - 1)) * (table[index + 1] - table[index]);
}

static inline int32_t sigmoid(const uint16_t *table, int32_t x_q12)
{
    const int32_t upper = interpolated(table, 3 * x_q12, 9, 0x7FFF << 10);
    return (x_q12 >= 0 ? upper + (1 << 9) : (1 << 25) - upper + (1 << 9) - 1) >> 10;
}

static inline int32_t tanh_q15(const uint16_t *table, int32_t x, int32_t bits)
{
    const int32_t extra = bits - GATE_BITS;
    const int32_t place = extra > 0 ? (3 * x + (1 << (extra - 1))) >> extra : x * (3 << -extra);
    const int32_t upper = interpolated(table, place, 8, 0xFFFF << 8) - (1 << 23);
    return (place >= 0 ? upper + (1 << 7) : (1 << 7) - 1 - upper) >> 8;
}

/* Division by 2^bits, with the two roundings of tg_rescale. */
static inline int32_t halved_twice(int32_t value, int32_t bits)
{
    return to_int16(tg_shift_right((value + 1) >> 1, bits - 1));
}

/* From a unit's four gates to its new cell state and its output. */
static inline int8_t update(const tg_sequence_lstm *lstm, const uint16_t *table,
                            const int32_t *gates, tg_half_word *cell)
{
    const int32_t fresh = sigmoid(table, gates[0]) * tanh_q15(table, gates[2], GATE_BITS);
    const int32_t sum = halved_twice(sigmoid(table, gates[1]) * *cell, 15) +
                        halved_twice(fresh, 30 - lstm->cell_bits);
    *cell = (int16_t)tg_clamp(sum, lstm->cell_low, lstm->cell_high);
    const int32_t hidden = tanh_q15(table, *cell, lstm->cell_bits) * sigmoid(table, gates[3]);
    return tg_to_range(tg_rescale(hidden, lstm->multiplier, lstm->shift), lstm->out);
}

void tg_sequence_lstm_s8(const tg_sequence_lstm *lstm, tg_dot4_function dot4,
                         const uint8_t *weights, const int8_t *in, int8_t *out, uint32_t *state)
{
    const int32_t units = lstm->units, in_groups = (lstm->inputs + 3) / 4, groups = (units + 3) / 4;
    const uint16_t *table = (const uint16_t *)weights;
    uint32_t *x = state, *hidden = x + 2 * in_groups;
    tg_half_word *cells = (tg_half_word *)(hidden + 2 * groups);
    for (int32_t i = 0; i < 2 * in_groups + 4 * groups; i++) {
        state[i] = 0;
    }
    for (int32_t step = 0; step < lstm->steps; step++, in += lstm->inputs, out += units) {
        const uint8_t *stream = (const uint8_t *)(table + TABLE_POINTS);
        tg_widen_s8(in, lstm->inputs, lstm->in_zero_point, x);
        for (int32_t unit = 0; unit < units; unit++) {
            const uint32_t *bias = (const uint32_t *)stream;
            uint32_t driven[4], fed[4];
            int32_t gates[4];
            stream = dot4((const uint8_t *)(bias + 4), x, driven, in_groups);
            stream = dot4(stream, hidden, fed, groups);
            for (int32_t gate = 0; gate < 4; gate++) {
                const int32_t *a = lstm->kernel_scaling[gate], *b = lstm->feedback_scaling[gate];
                const int32_t sum = (int32_t)(driven[gate] + bias[gate]);
                gates[gate] = to_int16(to_int16(tg_rescale(sum, a[0], a[1])) +
                                       to_int16(tg_rescale((int32_t)fed[gate], b[0], b[1])));
            }
            out[unit] = update(lstm, table, gates, &cells[unit]);
        }
        tg_widen_s8(out, units, lstm->out.zero_point, hidden);
    }
}
