/* The few functions that compilers call unasked. The firmware links no C library. */
#include <stddef.h>
#include <stdint.h>

/* Volatile keeps the compiler from turning these loops into calls to themselves. */
void *memcpy(void *to, const void *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ((volatile uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    }
    return to;
}

void *memmove(void *to, const void *from, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const size_t at = (uintptr_t)to < (uintptr_t)from ? i : count - 1 - i;
        ((volatile uint8_t *)to)[at] = ((const uint8_t *)from)[at];
    }
    return to;
}

void *memset(void *to, int value, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        ((volatile uint8_t *)to)[i] = (uint8_t)value;
    }
    return to;
}

int memcmp(const void *a, const void *b, size_t count)
{
    const volatile uint8_t *x = a, *y = b;
    for (size_t i = 0; i < count; i++) {
        if (x[i] != y[i]) {
            return x[i] - y[i];
        }
    }
    return 0;
}

/* Clang calls them by the names of the Arm EABI, which also tell the alignment. */
#define EABI(suffix)                                                                               \
    void __aeabi_memcpy##suffix(void *to, const void *from, size_t n) { memcpy(to, from, n); }     \
    void __aeabi_memmove##suffix(void *to, const void *from, size_t n) { memmove(to, from, n); }   \
    void __aeabi_memset##suffix(void *to, size_t n, int value) { memset(to, value, n); }           \
    void __aeabi_memclr##suffix(void *to, size_t n) { memset(to, 0, n); }

EABI()
EABI(4)
EABI(8)
