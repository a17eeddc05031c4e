#include "kernels.h"

/* One output of a kernel that covers `depth` neighbouring input channels, from `in` on. */
static uint32_t dot(const tg_conv *conv, int32_t depth, const int8_t *kernel, const int8_t *in,
                    int32_t row, int32_t column)
{
    const int32_t zero_point = conv->in_zero_point;
    uint32_t sum = 0;
    for (int32_t tap_y = 0; tap_y < conv->rows.taps; tap_y++) {
        const int32_t y = tg_under(&conv->rows, row, tap_y);
        for (int32_t tap_x = 0; tap_x < conv->columns.taps; tap_x++, kernel += depth) {
            const int32_t x = tg_under(&conv->columns, column, tap_x);
            if (tg_inside(&conv->rows, y) && tg_inside(&conv->columns, x)) {
                const int8_t *pixel = in + (y * conv->columns.size + x) * conv->in_channels;
                for (int32_t i = 0; i < depth; i++) {
                    sum += (uint32_t)((pixel[i] - zero_point) * kernel[i]);
                }
            }
        }
    }
    return sum;
}

/* Computes one output channel, so that its weights are read from flash once. Returns the next. */
static const uint8_t *one_channel(const tg_conv *conv, int32_t depth, const uint8_t *weights,
                                  const int8_t *in, int8_t *out)
{
    const tg_channel *channel = (const tg_channel *)weights;
    const int8_t *kernel = (const int8_t *)(channel + 1);
    for (int32_t row = 0; row < conv->rows.outputs; row++) {
        for (int32_t column = 0; column < conv->columns.outputs; column++) {
            out[(row * conv->columns.outputs + column) * conv->out_channels] =
                tg_requantize(dot(conv, depth, kernel, in, row, column), channel, conv->out);
        }
    }
    return (const uint8_t *)kernel + ((conv->rows.taps * conv->columns.taps * depth + 3) & ~3);
}

void tg_conv_s8(const tg_conv *conv, const uint8_t *weights, const int8_t *in, int8_t *out)
{
    for (int32_t channel = 0; channel < conv->out_channels; channel++) {
        weights = one_channel(conv, conv->in_channels, weights, in, out + channel);
    }
}

void tg_depthwise_s8(const tg_conv *conv, const uint8_t *weights, const int8_t *in, int8_t *out)
{
    const int32_t multiplier = conv->out_channels / conv->in_channels;
    for (int32_t channel = 0; channel < conv->out_channels; channel++) {
        weights = one_channel(conv, 1, weights, in + channel / multiplier, out + channel);
    }
}
