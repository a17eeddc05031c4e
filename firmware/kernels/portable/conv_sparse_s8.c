#include "kernels.h"

/* Adds one entry's products to every output position. Entries count by input block, then by
 * row tap, then by column tap. */
static void accumulate(const tg_conv *conv, int32_t block, int32_t index, const int8_t *kernel,
                       const int8_t *in, uint32_t *sums)
{
    const tg_axis *rows = &conv->rows, *columns = &conv->columns;
    const int32_t tap_x = index % columns->taps, tap_y = index / columns->taps % rows->taps;
    const int32_t step = columns->stride * conv->in_channels, zero = conv->in_zero_point;
    int32_t first = 0, end = columns->outputs;
    while (first < end && !tg_inside(columns, tg_under(columns, first, tap_x))) {
        first++;
    }
    while (first < end && !tg_inside(columns, tg_under(columns, end - 1, tap_x))) {
        end--;
    }
    in += index / (columns->taps * rows->taps) * block;
    for (int32_t row = 0; row < rows->outputs; row++, sums += columns->outputs) {
        const int32_t y = tg_under(rows, row, tap_y);
        if (!tg_inside(rows, y)) {
            continue;
        }
        int32_t at = (y * columns->size + tg_under(columns, first, tap_x)) * conv->in_channels;
        const int32_t w0 = kernel[0];
        if (block == 1) {
            for (int32_t column = first; column < end; column++, at += step) {
                sums[column] += (uint32_t)((in[at] - zero) * w0);
            }
            continue;
        }
        const int32_t w1 = kernel[1], w2 = kernel[2], w3 = kernel[3];
        const int32_t offset = zero * (w0 + w1 + w2 + w3);
        for (int32_t column = first; column < end; column++, at += step) {
            const int8_t *x = in + at;
            sums[column] += (uint32_t)(x[0] * w0 + x[1] * w1 + x[2] * w2 + x[3] * w3 - offset);
        }
    }
}

void tg_conv_sparse_s8(const tg_conv *conv, int32_t block, const uint8_t *weights, const int8_t *in,
                       int8_t *out, uint32_t *sums)
{
    const int32_t positions = conv->rows.outputs * conv->columns.outputs;
    for (int32_t number = 0; number < conv->out_channels; number++) {
        const tg_channel *channel = (const tg_channel *)weights;
        weights += sizeof *channel;
        for (int32_t i = 0; i < positions; i++) {
            sums[i] = 0;
        }
        for (int32_t base = 0, left = channel->entries; left > 0; left -= 4) {
            for (int32_t i = 0; i < 4 && i < left; i++) {
                const int8_t *kernel = (const int8_t *)weights + 4 + i * block;
                accumulate(conv, block, base + weights[i], kernel, in, sums);
            }
            base += weights[3];
            weights += 4 + 4 * block;
        }
        for (int32_t i = 0; i < positions; i++) {
            out[i * conv->out_channels + number] = tg_requantize(sums[i], channel, conv->out);
        }
    }
}
