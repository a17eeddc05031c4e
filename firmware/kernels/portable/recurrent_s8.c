/* The twins of tinyglu/graph/recurrent.py. */
#include "kernels.h"

#define GATE_LIMIT 32767
#define CELL_LIMIT (1 << 20)
#define SIGMOID_POINTS 257

typedef struct {
    int32_t bias, multiplier, shift, feedback_multiplier, feedback_shift;
} gate_row;

static int32_t sigmoid(const int32_t *table, int32_t x_q12)
{
    const int32_t place = tg_clamp(x_q12, -GATE_LIMIT, GATE_LIMIT) + (1 << 15);
    const int32_t low = table[place >> 8], high = table[(place >> 8) + 1];
    return low + (((high - low) * (place & 255) + 128) >> 8);
}

static int32_t tanh_q15(const int32_t *table, int32_t x_q12)
{
    return 2 * sigmoid(table, 2 * x_q12) - (1 << 15);
}

/* Returns the next row. */
static const uint8_t *gate(const tg_lstm *lstm, const uint8_t *weights, const int8_t *x,
                           const int32_t *hidden, int32_t *value)
{
    const gate_row *row = (const gate_row *)weights;
    const int8_t *kernel = (const int8_t *)(row + 1), *feedback = kernel + lstm->inputs;
    const int32_t zero_point = lstm->in_zero_point;
    int32_t driven = 0, fed = 0;
    for (int32_t i = 0; i < lstm->inputs; i++) {
        driven += (x[i] - zero_point) * kernel[i];
    }
    for (int32_t i = 0; i < lstm->units; i++) {
        fed += hidden[i] * feedback[i];
    }
    *value = row->bias + tg_rescale(driven, row->multiplier, row->shift) +
             tg_rescale(fed, row->feedback_multiplier, row->feedback_shift);
    return (const uint8_t *)kernel + ((lstm->inputs + lstm->units + 3) & ~3);
}

void tg_bilstm_s8(const tg_lstm *lstm, const uint8_t *weights, const int8_t *in, int8_t *out,
                  int32_t *state)
{
    const int32_t units = lstm->units, *table = (const int32_t *)weights;
    int32_t *hidden = state, *cell = state + units, *gates = state + 2 * units;
    const uint8_t *next = weights + SIGMOID_POINTS * sizeof *table;
    for (int32_t direction = 0; direction < 2; direction++) {
        const uint8_t *rows = next;
        for (int32_t i = 0; i < 2 * units; i++) {
            state[i] = 0;
        }
        for (int32_t done = 0; done < lstm->steps; done++) {
            const int32_t step = direction ? lstm->steps - 1 - done : done;
            next = rows;
            for (int32_t i = 0; i < 4 * units; i++) {
                next = gate(lstm, next, in + step * lstm->inputs, hidden, &gates[i]);
            }
            for (int32_t i = 0; i < units; i++) {
                const int32_t fresh =
                    sigmoid(table, gates[i]) * tanh_q15(table, gates[2 * units + i]);
                const int64_t kept = (int64_t)sigmoid(table, gates[units + i]) * cell[i];
                cell[i] = tg_clamp((int32_t)((kept + (fresh >> 3) + (1 << 14)) >> 15), -CELL_LIMIT,
                                   CELL_LIMIT);
                hidden[i] =
                    (sigmoid(table, gates[3 * units + i]) * tanh_q15(table, cell[i]) + (1 << 14)) >>
                    15;
                out[(2 * step + direction) * units + i] =
                    tg_to_range(tg_rescale(hidden[i], lstm->multiplier, lstm->shift), lstm->out);
            }
        }
    }
}

void tg_attention_s8(const tg_attention *attention, const uint8_t *weights, const int8_t *in,
                     int8_t *out, int32_t *shares)
{
    const int32_t depth = attention->depth, *exp_q15 = (const int32_t *)weights;
    const int8_t *kernel = (const int8_t *)(exp_q15 + 256);
    int32_t greatest = INT32_MIN, total = 0;
    for (int32_t step = 0; step < attention->steps; step++) {
        int32_t sum = 0;
        for (int32_t i = 0; i < depth; i++) {
            sum += in[step * depth + i] * kernel[i];
        }
        shares[step] = tg_rescale(sum, attention->score_multiplier, attention->score_shift);
        greatest = shares[step] > greatest ? shares[step] : greatest;
    }
    for (int32_t step = 0; step < attention->steps; step++) {
        total += shares[step] = exp_q15[tg_clamp(greatest - shares[step], 0, 255)];
    }
    for (int32_t i = 0; i < depth; i++) {
        int32_t sum = 0;
        for (int32_t step = 0; step < attention->steps; step++) {
            sum += shares[step] * in[step * depth + i];
        }
        const int32_t mean_q6 = sum / (total >> 6);
        out[i] = tg_to_range(tg_rescale(mean_q6, attention->multiplier, attention->shift),
                             attention->out);
    }
}
