/* The portable int8 kernels. Tensors are row-major with channels last; the caller owns all
 * memory; `weights` is word-aligned and laid out as docs/compiler.md describes. */
#ifndef TG_KERNELS_H
#define TG_KERNELS_H

#include <stdbool.h>
#include <stddef.h>

#include "fixed_point.h"

/* A kernel sliding along one axis. `pad` is the padding before the first input. */
typedef struct {
    int32_t size, outputs, taps, stride, dilation, pad;
} tg_axis;

typedef struct {
    tg_axis rows, columns;
    int32_t in_channels, out_channels, in_zero_point;
    tg_range out;
} tg_conv;

void tg_conv_s8(const tg_conv *conv, const uint8_t *weights, const int8_t *in, int8_t *out);
void tg_depthwise_s8(const tg_conv *conv, const uint8_t *weights, const int8_t *in, int8_t *out);
/* Each entry holds `block` (1 or 4) weights. `sums` has room for one output channel. */
void tg_conv_sparse_s8(const tg_conv *conv, int32_t block, const uint8_t *weights, const int8_t *in,
                       int8_t *out, uint32_t *sums);

typedef struct {
    tg_axis rows, columns;
    int32_t channels, low, high;
    bool average;
} tg_pool;

void tg_pool_s8(const tg_pool *pool, const int8_t *in, int8_t *out);

static inline int8_t tg_average(int32_t sum, int32_t count, int32_t low, int32_t high)
{
    return (int8_t)tg_clamp((sum < 0 ? sum - count / 2 : sum + count / 2) / count, low, high);
}

/* A strided walk through a tensor. A step of 0 broadcasts. */
typedef struct {
    int32_t rank, size[5], step[5];
} tg_view;

/* Where the `index`th element of the walk lies. */
int32_t tg_view_offset(const tg_view *view, int32_t index);

typedef struct {
    tg_view a, b; /* of one shape, the output's */
    int32_t count, a_zero_point, b_zero_point, multiplier, shift;
    tg_range out;
} tg_binary;

/* `terms` holds, for `a` and then for `b`, each value from -128 on a scale that both share. */
void tg_add_s8(const tg_binary *add, const int32_t *terms, const int8_t *a, const int8_t *b,
               int8_t *out);
void tg_mul_s8(const tg_binary *mul, const int8_t *a, const int8_t *b, int8_t *out);

typedef struct {
    tg_view kept, reduced;
    int32_t outputs, count, in_zero_point, multiplier, shift;
    tg_range out;
} tg_mean;

void tg_mean_s8(const tg_mean *mean, const int8_t *in, int8_t *out);

static inline int8_t tg_mean_of(const tg_mean *mean, int32_t sum)
{
    const int32_t centred = sum - mean->count * mean->in_zero_point;
    return tg_to_range(tg_rescale(centred, mean->multiplier, mean->shift), mean->out);
}

/* Spreads `count` values over the places that `view` walks: PAD and CONCATENATION. */
void tg_scatter_s8(const tg_view *view, int32_t count, const int8_t *in, int8_t *out);
void tg_fill_s8(int32_t count, int8_t value, int8_t *out);
/* `table` holds the output for each input from -128. */
void tg_lookup_s8(int32_t count, const int8_t *table, const int8_t *in, int8_t *out);
/* `exp_q31` holds the exponential of each distance, 0 to 255, below a row's greatest value. */
void tg_softmax_s8(int32_t rows, int32_t depth, const int32_t *exp_q31, const int8_t *in,
                   int8_t *out);

typedef struct {
    int32_t steps, inputs, units, in_zero_point, multiplier, shift;
    tg_range out;
} tg_lstm;

/* `state` has room for six values a unit. */
void tg_bilstm_s8(const tg_lstm *lstm, const uint8_t *weights, const int8_t *in, int8_t *out,
                  int32_t *state);

typedef struct {
    int32_t steps, depth, score_multiplier, score_shift, multiplier, shift;
    tg_range out;
} tg_attention;

/* `shares` has room for one value a step. */
void tg_attention_s8(const tg_attention *attention, const uint8_t *weights, const int8_t *in,
                     int8_t *out, int32_t *shares);

/* The input under `tap` at output `position`; outside 0..size-1 it is padding. */
static inline int32_t tg_under(const tg_axis *axis, int32_t position, int32_t tap)
{
    return position * axis->stride + tap * axis->dilation - axis->pad;
}

static inline bool tg_inside(const tg_axis *axis, int32_t index)
{
    return index >= 0 && index < axis->size;
}

#endif
