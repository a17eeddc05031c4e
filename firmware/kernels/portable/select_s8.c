/* The kernels that pick values out of a tensor, or between its neighbours. */
#include "kernels.h"

void tg_gather_s8(const tg_view *view, int32_t count, const int8_t *in, int8_t *out)
{
    const int32_t length = tg_run_length(view), step = tg_run_step(view);
    for (int32_t start = 0; start < count; start += length) {
        const int8_t *run = in + tg_view_offset(view, start);
        for (int32_t i = 0; i < length; i++) {
            *out++ = run[i * step];
        }
    }
}

void tg_extreme_s8(const tg_extreme *extreme, const int8_t *in, int8_t *out)
{
    const int32_t length = tg_run_length(&extreme->reduced), step = tg_run_step(&extreme->reduced);
    const int32_t flip = extreme->least ? -1 : 0; /* ~x reverses the order */
    for (int32_t output = 0; output < extreme->outputs; output++) {
        const int8_t *first = in + tg_view_offset(&extreme->kept, output);
        int32_t best = -129, index = 0;
        for (int32_t start = 0; start < extreme->count; start += length) {
            const int8_t *run = first + tg_view_offset(&extreme->reduced, start);
            for (int32_t i = 0; i < length; i++) {
                if ((run[i * step] ^ flip) > best) {
                    best = run[i * step] ^ flip, index = start + i;
                }
            }
        }
        if (!extreme->gives_index) {
            *out++ = (int8_t)(best ^ flip);
            continue;
        }
        for (int32_t byte = 0; byte < 4; byte++) {
            *out++ = (int8_t)(index >> 8 * byte);
        }
    }
}

static void between(const tg_bilinear *resize, const tg_neighbours *y, const tg_neighbours *x,
                    const int8_t *in, int8_t *out)
{
    const int32_t channels = resize->channels, pitch = resize->in_columns * channels;
    const int8_t *top = in + y->first * pitch, *bottom = in + y->second * pitch;
    const int32_t left = x->first * channels, right = x->second * channels;
    const int32_t across = x->share_q10, down = y->share_q10;
    for (int32_t i = 0; i < channels; i++) {
        const int32_t above = top[left + i] * (1024 - across) + top[right + i] * across;
        const int32_t below = bottom[left + i] * (1024 - across) + bottom[right + i] * across;
        out[i] = (int8_t)tg_shift_right(above * (1024 - down) + below * down, 20);
    }
}

void tg_bilinear_s8(const tg_bilinear *resize, const tg_neighbours *neighbours, const int8_t *in,
                    int8_t *out)
{
    for (int32_t image = 0; image < resize->images; image++) {
        for (int32_t row = 0; row < resize->rows; row++) {
            for (int32_t column = 0; column < resize->columns; column++) {
                between(resize, &neighbours[row], &neighbours[resize->rows + column], in, out);
                out += resize->channels;
            }
        }
        in += resize->in_rows * resize->in_columns * resize->channels;
    }
}
