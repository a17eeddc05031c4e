/* A convolution whose weights take nine bits, as uint8 ones do without their zero point. */
#include "kernels.h"

/* The sum under a kernel of int16 weights, over `depth` neighbouring channels from `in` on. */
static uint32_t dot(const tg_conv *conv, int32_t depth, const tg_half_word *kernel,
                    const int8_t *in, int32_t row, int32_t column)
{
    uint32_t sum = 0;
    for (int32_t tap = 0; tap < conv->rows.taps * conv->columns.taps; tap++, kernel += depth) {
        const int32_t y = tg_under(&conv->rows, row, tap / conv->columns.taps);
        const int32_t x = tg_under(&conv->columns, column, tap % conv->columns.taps);
        if (!tg_inside(&conv->rows, y) || !tg_inside(&conv->columns, x)) {
            continue;
        }
        const int8_t *pixel = in + (y * conv->columns.size + x) * conv->in_channels;
        for (int32_t i = 0; i < depth; i++) {
            sum += (uint32_t)((pixel[i] - conv->in_zero_point) * kernel[i]);
        }
    }
    return sum;
}

void tg_conv_wide_s8(const tg_conv *conv, bool depthwise, const uint8_t *weights, const int8_t *in,
                     int8_t *out)
{
    const int32_t depth = depthwise ? 1 : conv->in_channels, columns = conv->columns.outputs;
    for (int32_t number = 0; number < conv->out_channels; number++) {
        const tg_channel *channel = (const tg_channel *)weights;
        const tg_half_word *kernel = (const tg_half_word *)(channel + 1);
        const int8_t *own =
            in + (depthwise ? number / (conv->out_channels / conv->in_channels) : 0);
        for (int32_t at = 0; at < conv->rows.outputs * columns; at++) {
            const uint32_t sum = dot(conv, depth, kernel, own, at / columns, at % columns);
            out[at * conv->out_channels + number] = tg_requantize(sum, channel, conv->out);
        }
        weights =
            (const uint8_t *)(kernel + ((conv->rows.taps * conv->columns.taps * depth + 1) & ~1));
    }
}
