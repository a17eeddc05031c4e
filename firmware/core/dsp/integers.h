/* Integer helpers that need no C library. */
#ifndef TG_INTEGERS_H
#define TG_INTEGERS_H

#include <stdint.h>

static inline int32_t tg_min(int32_t a, int32_t b) { return a < b ? a : b; }
static inline int32_t tg_max(int32_t a, int32_t b) { return a > b ? a : b; }
static inline int32_t tg_abs(int32_t a) { return a < 0 ? -a : a; }

static inline int32_t tg_limit(int64_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : (int32_t)value;
}

/* How far a value that is not negative must be shifted to fit `bits`. */
int32_t tg_excess_bits(int32_t value, int32_t bits);
/* Rounds down. The quotient must fit 32 bits. */
uint32_t tg_divide(uint64_t dividend, uint32_t divisor);
uint32_t tg_square_root(uint32_t value);
/* Sorts `values`, and returns the lower of the middle two; 0 if there are none. */
int32_t tg_median(int32_t *values, int32_t count);

typedef struct {
    int32_t low, high;
} tg_extent;

tg_extent tg_extent_of(const int32_t *values, int32_t count);

#endif
