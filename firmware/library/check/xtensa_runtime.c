/* What clang expects of a C library and of libgcc.
 * There is no double arithmetic: code that needs it fails to link. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Memory */

void *memmove(void *to, const void *from, size_t count)
{
    uint8_t *t = to;
    const uint8_t *f = from;
    if ((uintptr_t)t < (uintptr_t)f)
        while (count--)
            *t++ = *f++;
    else
        while (count--)
            t[count] = f[count];
    return to;
}

void *memcpy(void *to, const void *from, size_t count) { return memmove(to, from, count); }

void *memset(void *to, int value, size_t count)
{
    for (uint8_t *t = to; count--;)
        *t++ = (uint8_t)value;
    return to;
}

int memcmp(const void *left, const void *right, size_t count)
{
    for (const uint8_t *l = left, *r = right; count--; l++, r++)
        if (*l != *r)
            return *l - *r;
    return 0;
}

/* 64-bit integers, from operations that do not call these helpers in turn */

static uint32_t high(uint64_t x) { return (uint32_t)(x >> 32); }
static uint64_t join(uint32_t upper, uint32_t lower) { return (uint64_t)upper << 32 | lower; }
static uint64_t magnitude(int64_t x) { return x < 0 ? -(uint64_t)x : (uint64_t)x; }
static int64_t with_sign(uint64_t x, bool negative) { return (int64_t)(negative ? -x : x); }

uint64_t __ashldi3(uint64_t x, int n)
{
    if (n >= 32)
        return join((uint32_t)x << (n - 32), 0);
    return n ? join(high(x) << n | (uint32_t)x >> (32 - n), (uint32_t)x << n) : x;
}

uint64_t __lshrdi3(uint64_t x, int n)
{
    if (n >= 32)
        return high(x) >> (n - 32);
    return n ? join(high(x) >> n, high(x) << (32 - n) | (uint32_t)x >> n) : x;
}

int64_t __ashrdi3(int64_t x, int n)
{
    return (int64_t)(x < 0 ? ~__lshrdi3(~x, n) : __lshrdi3(x, n));
}

uint64_t __muldi3(uint64_t a, uint64_t b)
{
    /* volatile keeps the optimiser from recognising a wide multiplication. */
    volatile uint32_t a0 = a & 0xffff, a1 = (uint32_t)a >> 16;
    uint32_t b0 = b & 0xffff, b1 = (uint32_t)b >> 16;
    uint64_t middle = (uint64_t)(a0 * b1) + a1 * b0;
    return join(a1 * b1 + high(a) * (uint32_t)b + (uint32_t)a * high(b), a0 * b0) + (middle << 16);
}

uint64_t __udivdi3(uint64_t a, uint64_t b)
{
    if (!high(a) && !high(b))
        return (uint32_t)a / (uint32_t)b;
    uint64_t rest = 0;
    for (int i = 0; i < 64; i++) { /* the quotient enters a as the dividend leaves it */
        rest = rest << 1 | a >> 63;
        a <<= 1;
        if (rest >= b) {
            rest -= b;
            a |= 1;
        }
    }
    return a;
}

uint64_t __umoddi3(uint64_t a, uint64_t b) { return a - __udivdi3(a, b) * b; }
int64_t __divdi3(int64_t a, int64_t b)
{
    return with_sign(__udivdi3(magnitude(a), magnitude(b)), (a ^ b) < 0);
}
int64_t __moddi3(int64_t a, int64_t b)
{
    return with_sign(__umoddi3(magnitude(a), magnitude(b)), a < 0);
}

/* float */

#define SIGN 0x80000000u
#define INFINITE 0x7f800000u
#define NOT_A_NUMBER 0x7fc00000u
#define LEADING_ONE 0x00800000u

typedef union {
    float value;
    uint32_t bits;
} float_bits;

static uint32_t bits_of(float x) { return (float_bits){.value = x}.bits; }
static float float_of(uint32_t bits) { return (float_bits){.bits = bits}.value; }

/* Keeps the lowest bit set if any set bit is dropped, which is all that rounding needs to know. */
static uint64_t halve_sticky(uint64_t x) { return x >> 1 | (x & 1); }

/* The normalised 24-bit significand and biased exponent of a finite number above zero. */
static uint32_t unpack(uint32_t bits, int *exponent)
{
    *exponent = (int)(bits >> 23);
    if (*exponent)
        return (bits & (LEADING_ONE - 1)) | LEADING_ONE;
    for (*exponent = 1; bits < LEADING_ONE; --*exponent)
        bits <<= 1;
    return bits;
}

/* Rounds to nearest, ties to even, with subnormal numbers. */
float __divsf3(float dividend, float divisor)
{
    uint32_t sign = (bits_of(dividend) ^ bits_of(divisor)) & SIGN;
    uint32_t a = bits_of(dividend) & ~SIGN, b = bits_of(divisor) & ~SIGN;
    if (a > INFINITE || b > INFINITE || (a == b && (a == 0 || a == INFINITE)))
        return float_of(NOT_A_NUMBER);
    if (a == INFINITE || b == 0)
        return float_of(sign | INFINITE);
    if (a == 0 || b == INFINITE)
        return float_of(sign);

    int exponent_a, exponent_b;
    a = unpack(a, &exponent_a);
    b = unpack(b, &exponent_b);
    int exponent = exponent_a - exponent_b + 127;
    if (a < b) {
        a <<= 1;
        exponent--;
    }
    if (exponent >= 255)
        return float_of(sign | INFINITE);

    uint32_t quotient = 0; /* 24 bits, a rounding bit and a sticky bit */
    for (int i = 0; i < 26; i++, a <<= 1) {
        quotient = quotient << 1 | (a >= b);
        if (a >= b)
            a -= b;
    }
    quotient |= a != 0;
    for (; exponent < 1; exponent++)
        quotient = (uint32_t)halve_sticky(quotient);
    quotient = (quotient + 1 + (quotient >> 2 & 1)) >> 2;
    /* The leading one, and any carry from rounding, add to the exponent. */
    return float_of(sign | (((uint32_t)(exponent - 1) << 23) + quotient));
}

float __floatundisf(uint64_t x)
{
    float scale = 1.0f;
    for (; high(x); x = halve_sticky(x))
        scale *= 2.0f;
    return (float)(uint32_t)x * scale;
}

uint64_t __fixunssfdi(float x)
{
    uint32_t upper = (uint32_t)(x * 0x1p-32f);
    volatile float taken =
        (float)upper * 0x1p32f; /* exact; volatile rules out a fused multiply-add */
    return join(upper, (uint32_t)(x - taken));
}

float __floatdisf(int64_t x) { return x < 0 ? -__floatundisf(magnitude(x)) : __floatundisf(x); }
int64_t __fixsfdi(float x) { return with_sign(__fixunssfdi(float_of(bits_of(x) & ~SIGN)), x < 0); }
