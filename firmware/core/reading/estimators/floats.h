/* Floats as the reference computes them: single precision, rounded after each operation. */
#ifndef TG_FLOATS_H
#define TG_FLOATS_H

#include <float.h>
#include <stdint.h>

#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) ||     \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "-ffast-math and its parts would change this model's results. Compile it without them."
#endif
#if FLT_EVAL_METHOD < 0 || FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2
#error "Floats with excess precision would change this model's results. On x86, use -mfpmath=sse."
#endif

/* Use it for every product that is then added. By default, compilers fuse the two into one
 * operation that rounds once, and no pragma against that holds for all of them. */
static inline float tg_times(float a, float b)
{
    const volatile float product = a * b;
    return product;
}

/* Held to 0 to 2^20. NaN gives 0. */
static inline int32_t tg_rounded_tenths(float value)
{
    const float tenths = tg_times(value, 10.0f) + 0.5f;
    return tenths > 1048576.0f ? 1048576 : tenths > 0 ? (int32_t)tenths : 0;
}

#endif
