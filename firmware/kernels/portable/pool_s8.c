#include "kernels.h"

/* The inputs under a window, without the padding: it counts in neither a sum nor a divisor. */
static int32_t covered(const tg_axis *axis, int32_t position, int32_t *first)
{
    const int32_t start = tg_under(axis, position, 0);
    *first = tg_clamp(start, 0, axis->size);
    return tg_clamp(start + axis->taps, 0, axis->size) - *first;
}

static inline int8_t average(const tg_pool *pool, int32_t offset, int32_t sum, int32_t count)
{
    if (offset == 0) {
        return tg_average(sum, count, pool->low, pool->high);
    }
    return (int8_t)tg_clamp((sum + offset * count + count / 2) / count - offset, pool->low,
                            pool->high);
}

/* Averages values that are `offset` higher than they are stored. */
static inline __attribute__((always_inline)) void slide(const tg_pool *pool, int32_t offset,
                                                        const int8_t *in, int8_t *out)
{
    const int32_t channels = pool->channels, pitch = pool->columns.size * channels;
    for (int32_t row = 0; row < pool->rows.outputs; row++) {
        int32_t top, left;
        const int32_t height = covered(&pool->rows, row, &top);
        for (int32_t column = 0; column < pool->columns.outputs; column++) {
            const int32_t width = covered(&pool->columns, column, &left);
            const int8_t *corner = in + top * pitch + left * channels;
            for (int32_t channel = 0; channel < channels; channel++) {
                int32_t sum = 0, greatest = pool->low;
                for (int32_t y = 0; y < height; y++) {
                    for (int32_t x = 0; x < width; x++) {
                        const int32_t value = corner[y * pitch + x * channels + channel];
                        sum += value;
                        greatest = value > greatest ? value : greatest;
                    }
                }
                *out++ = pool->average ? average(pool, offset, sum, height * width)
                                       : (int8_t)tg_clamp(greatest, pool->low, pool->high);
            }
        }
    }
}

void tg_pool_s8(const tg_pool *pool, const int8_t *in, int8_t *out) { slide(pool, 0, in, out); }

void tg_pool_u8(const tg_pool *pool, const int8_t *in, int8_t *out) { slide(pool, 128, in, out); }
