/* Copies a band of a layer's input into the layout that its inner loop reads, with padding.
 * Values stay as they are: the compiler folds the zero point into each channel's bias. */
#ifndef TG_PACK_H
#define TG_PACK_H

#include <stdbool.h>

#include "simd.h"

/* Packed pixel i along an axis is source pixel first + i * step. */
typedef struct {
    int32_t size, first, step, count;
} tg_span;

typedef struct {
    tg_span rows, columns;
    int32_t channels; /* of a source pixel */
    int32_t depth;    /* of a packed pixel; more than `channels` takes in the next pixels too */
    int32_t zero_point;
} tg_pack;

/* The source row of packed row `y`, and whether there is one. */
TG_INLINE bool tg_source_row(const tg_pack pack, int32_t y, int32_t *offset)
{
    const int32_t row = pack.rows.first + y * pack.rows.step;
    *offset = row * pack.columns.size * pack.channels;
    return row >= 0 && row < pack.rows.size;
}

/* Byte `at` of a source row, or padding. */
TG_INLINE int32_t tg_source_byte(const tg_pack pack, const int8_t *in, bool inside, int32_t row,
                                 int32_t at)
{
    const bool there = inside && (uint32_t)at < (uint32_t)(pack.columns.size * pack.channels);
    return there ? in[row + at] : pack.zero_point;
}

/* Four channels of a source row from byte `at`, which is a multiple of 4, or padding. */
TG_INLINE uint32_t tg_source_word(const tg_pack pack, const int8_t *in, bool inside, int32_t row,
                                  int32_t at)
{
    const bool there = inside && (uint32_t)at < (uint32_t)(pack.columns.size * pack.channels);
    return there ? *(const tg_word *)(in + row + at) : (uint8_t)pack.zero_point * 0x01010101u;
}

/* x[group of 4 channels][row][column] is two words: channels (0, 2) and (1, 3), in 16 bits. */
TG_INLINE void tg_pack_groups(const tg_pack pack, const int8_t *in, tg_word *x)
{
    const int32_t groups = (pack.depth + 3) / 4, plane = 2 * pack.rows.count * pack.columns.count;
    for (int32_t y = 0; y < pack.rows.count; y++) {
        int32_t row;
        const bool inside = tg_source_row(pack, y, &row);
        for (int32_t i = 0; i < pack.columns.count; i++, x += 2) {
            const int32_t at = (pack.columns.first + i * pack.columns.step) * pack.channels;
            const bool whole =
                inside && at >= 0 && at + 4 * groups <= pack.columns.size * pack.channels;
            if (whole) {
                /* A last group may take in bytes of the next pixel; their weights are zero. */
                TG_UNROLL(8)
                for (int32_t group = 0; group < groups; group++) {
                    uint32_t word;
                    __builtin_memcpy(&word, in + row + at + 4 * group, 4);
                    x[group * plane] = tg_even_bytes(word);
                    x[group * plane + 1] = tg_odd_bytes(word);
                }
                continue;
            }
            TG_UNROLL(1)
            for (int32_t group = 0; group < groups; group++) {
                uint32_t word = 0;
                if (pack.channels % 4 == 0) {
                    word = (uint8_t)pack.zero_point * 0x01010101u;
                } else {
                    TG_UNROLL(1)
                    for (int32_t byte = 3; byte >= 0; byte--) {
                        const int32_t from = at + 4 * group + byte;
                        word = word << 8 | (uint8_t)tg_source_byte(pack, in, inside, row, from);
                    }
                }
                x[group * plane] = tg_even_bytes(word);
                x[group * plane + 1] = tg_odd_bytes(word);
            }
        }
    }
}

/* Winograd's F(2, 3): each pair of outputs reads inputs d0..d3, which become the four planes
 * d0 - d2, d1 + d2, d2 - d1 and d3 - d1, each laid out as by tg_pack_groups. */
TG_INLINE void tg_pack_winograd(const tg_pack pack, const int8_t *in, tg_word *x)
{
    const int32_t channels = pack.channels, tiles = pack.columns.count;
    const int32_t plane = channels / 2 * pack.rows.count * tiles;
    TG_UNROLL(1)
    for (int32_t channel = 0; channel < channels; channel += 4) {
        TG_UNROLL(1)
        for (int32_t y = 0; y < pack.rows.count; y++) {
            int32_t row, at = pack.columns.first * channels + channel;
            const bool inside = tg_source_row(pack, y, &row);
            uint32_t word = tg_source_word(pack, in, inside, row, at);
            uint32_t even0 = tg_even_bytes(word), odd0 = tg_odd_bytes(word);
            word = tg_source_word(pack, in, inside, row, at + channels);
            uint32_t even1 = tg_even_bytes(word), odd1 = tg_odd_bytes(word);
            TG_UNROLL(2)
            for (int32_t tile = 0; tile < tiles; tile++, x += 2) {
                at += 2 * channels;
                word = tg_source_word(pack, in, inside, row, at);
                const uint32_t even2 = tg_even_bytes(word), odd2 = tg_odd_bytes(word);
                x[0] = tg_sub16(even0, even2), x[1] = tg_sub16(odd0, odd2);
                x[plane] = tg_add16(even1, even2), x[plane + 1] = tg_add16(odd1, odd2);
                x[2 * plane] = tg_sub16(even2, even1), x[2 * plane + 1] = tg_sub16(odd2, odd1);
                word = tg_source_word(pack, in, inside, row, at + channels);
                const uint32_t even3 = tg_even_bytes(word), odd3 = tg_odd_bytes(word);
                x[3 * plane] = tg_sub16(even3, even1), x[3 * plane + 1] = tg_sub16(odd3, odd1);
                even0 = even2, odd0 = odd2, even1 = even3, odd1 = odd3;
            }
        }
    }
}

/* x[channel][row][column] is one word: that pixel, plus 2^23 times the one `apart` pixels on.
 * One SMLAL then multiplies both by a weight. */
TG_INLINE void tg_pack_pairs(const tg_pack pack, int32_t apart, const int8_t *in, tg_word *x)
{
    const int32_t plane = pack.rows.count * pack.columns.count;
    for (int32_t y = 0; y < pack.rows.count; y++) {
        int32_t row;
        const bool inside = tg_source_row(pack, y, &row);
        for (int32_t i = 0; i < pack.columns.count; i++, x++) {
            const int32_t at = (pack.columns.first + i * pack.columns.step) * pack.channels;
            TG_UNROLL(1)
            for (int32_t channel = 0; channel < pack.channels; channel += 4) {
                const int32_t near = at + channel, far = near + apart * pack.channels;
                const uint32_t low = tg_source_word(pack, in, inside, row, near);
                const uint32_t high = tg_source_word(pack, in, inside, row, far);
                TG_UNROLL(4)
                for (int32_t byte = 0; byte < 4; byte++) {
                    const int32_t a = (int8_t)(low >> 8 * byte), b = (int8_t)(high >> 8 * byte);
                    x[(channel + byte) * plane] = (uint32_t)(a + b * (1 << 23));
                }
            }
        }
    }
}

#endif
