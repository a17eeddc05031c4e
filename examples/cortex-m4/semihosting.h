/* Input and output through an emulator or a debugger. Without either, each call is a fault. */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <stdbool.h>
#include <stdint.h>

static inline uintptr_t call_host(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

static inline void print(const char *text) { call_host(0x04 /* SYS_WRITE0 */, (uintptr_t)text); }

/* Of standard input, or -1 at its end. */
static inline int next_byte(void)
{
    static unsigned char bytes[256];
    static uintptr_t next, count;
    if (next == count) {
        const uintptr_t request[] = {0, (uintptr_t)bytes, sizeof bytes};
        const uintptr_t unfilled = call_host(0x06 /* SYS_READ */, (uintptr_t)request);
        count = unfilled < sizeof bytes ? sizeof bytes - unfilled : 0;
        next = 0;
    }
    return next < count ? bytes[next++] : -1;
}

static inline void stop(bool has_succeeded)
{
    for (;;) {
        call_host(0x18 /* SYS_EXIT */, has_succeeded ? 0x20026 : 0x20023);
    }
}

#endif
