/* The DSP instructions of Armv7E-M that C cannot spell. */
#ifndef TG_SIMD_H
#define TG_SIMD_H

#include <stdint.h>

#ifndef __ARM_FEATURE_DSP
#error "This needs the DSP instructions of a Cortex-M4, M7 or M33. Export again with another --cpu."
#endif

/* Kernels in headers are specialised: each generated caller passes its shape as a constant. */
#define TG_INLINE static inline __attribute__((always_inline))

#define TG_PRAGMA(text) _Pragma(#text)
#define TG_UNROLL(count) TG_PRAGMA(GCC unroll count)

/* Scratch memory holds int8 tensors at one time and words at another. */
typedef uint32_t __attribute__((may_alias)) tg_word;

#define TG_OPERATION(name, instruction)                                                            \
    TG_INLINE uint32_t name(uint32_t a, uint32_t b)                                                \
    {                                                                                              \
        uint32_t result;                                                                           \
        __asm__(instruction " %0, %1, %2" : "=r"(result) : "r"(a), "r"(b));                        \
        return result;                                                                             \
    }

TG_OPERATION(tg_add16, "sadd16")
TG_OPERATION(tg_sub16, "ssub16")

/* Bytes 0 and 2, as two signed halves. */
TG_INLINE uint32_t tg_even_bytes(uint32_t word)
{
    __asm__("sxtb16 %0, %1" : "=r"(word) : "r"(word));
    return word;
}

/* Bytes 1 and 3. */
TG_INLINE uint32_t tg_odd_bytes(uint32_t word)
{
    __asm__("sxtb16 %0, %1, ror #8" : "=r"(word) : "r"(word));
    return word;
}

/* addend + a * b / 2^32, with halves rounded up. */
TG_INLINE int32_t tg_multiply_high_add(int32_t a, int32_t b, int32_t addend)
{
    int32_t result;
    __asm__("smmlar %0, %1, %2, %3" : "=r"(result) : "r"(a), "r"(b), "r"(addend));
    return result;
}

TG_INLINE int32_t tg_saturate8(int32_t value) { return (int32_t)__builtin_arm_ssat(value, 8); }

#endif
