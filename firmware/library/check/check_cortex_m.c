/* For tinyglu/emulator/cortex_m.py, by Arm's semihosting. */
#include "check.h"

#include <stdint.h>

enum { SYS_WRITE = 5, SYS_READ = 6, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026 };

extern uint32_t check_stack_top[];
int main(void);

static uint32_t call(uint32_t operation, uintptr_t argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

bool tg_check_read(void *bytes, size_t count)
{
    const uintptr_t block[] = {0, (uintptr_t)bytes, count};
    return call(SYS_READ, (uintptr_t)block) == 0;
}

void tg_check_write(const void *bytes, size_t count)
{
    const uintptr_t block[] = {1, (uintptr_t)bytes, count};
    call(SYS_WRITE, (uintptr_t)block);
}

/* Nothing here has a first value, so there is no memory to set up. */
void check_reset(void)
{
    main();
    call(SYS_EXIT, APPLICATION_EXIT);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void);
} vectors = {check_stack_top, check_reset};
