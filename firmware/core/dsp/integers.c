#include "integers.h"

int32_t tg_excess_bits(int32_t value, int32_t bits)
{
    int32_t shift = 0;
    while (value >> shift >= 1 << bits) {
        shift++;
    }
    return shift;
}

uint32_t tg_divide(uint64_t dividend, uint32_t divisor)
{
    uint32_t quotient = 0;
    for (uint32_t bit = 1u << 31; bit != 0; bit >>= 1) {
        if ((uint64_t)(quotient | bit) * divisor <= dividend) {
            quotient |= bit;
        }
    }
    return quotient;
}

uint32_t tg_square_root(uint32_t value)
{
    uint32_t root = 0;
    for (uint32_t bit = 1u << 15; bit != 0; bit >>= 1) {
        if ((root | bit) * (root | bit) <= value) {
            root |= bit;
        }
    }
    return root;
}

int32_t tg_median(int32_t *values, int32_t count)
{
    for (int32_t i = 1; i < count; i++) {
        const int32_t value = values[i];
        int32_t at = i;
        for (; at > 0 && values[at - 1] > value; at--) {
            values[at] = values[at - 1];
        }
        values[at] = value;
    }
    return count > 0 ? values[(count - 1) / 2] : 0;
}

tg_extent tg_extent_of(const int32_t *values, int32_t count)
{
    tg_extent extent = {values[0], values[0]};
    for (int32_t i = 1; i < count; i++) {
        extent.low = tg_min(extent.low, values[i]);
        extent.high = tg_max(extent.high, values[i]);
    }
    return extent;
}
