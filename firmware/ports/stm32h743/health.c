/* The watchdog, the cycle counter, and a fault handler whose report outlives the reset. */
#include "chip.h"

#define FAULT_MARK 0x464C5421u
#define WATCHDOG_START 0xCCCCu
#define WATCHDOG_UNLOCK 0x5555u
#define WATCHDOG_FEED 0xAAAAu
#define WATCHDOG_DIVIDE_256 6u
#define WATCHDOG_8_S 1000u /* at 32 kHz / 256 */
#define TRACE_ENABLE BIT(24)
#define DWT_UNLOCK 0xC5ACCE55u
#define REQUEST_RESET 0x05FA0004u

extern uint32_t tg_stack_start[], tg_stack_end[];

/* In DTCM, which is not cached and keeps its content over a reset. */
__attribute__((section(".noinit"))) static volatile struct {
    uint32_t mark, address, cause;
} last_fault;
static tg_health boot;

void tg_health_start(void)
{
    if (last_fault.mark == FAULT_MARK) {
        boot.reset = TG_RESET_FAULT;
        boot.fault_address = last_fault.address;
        boot.fault_cause = last_fault.cause;
    } else if (RCC_RSR & RCC_RSR_IWDG1RSTF) {
        boot.reset = TG_RESET_WATCHDOG;
    }
    last_fault.mark = 0;
    RCC_RSR |= RCC_RSR_RMVF;

    IWDG1_KR = WATCHDOG_START;
    IWDG1_KR = WATCHDOG_UNLOCK;
    IWDG1_PR = WATCHDOG_DIVIDE_256;
    IWDG1_RLR = WATCHDOG_8_S;
    tg_await(&IWDG1_SR, 7, 0, 100000);
    tg_port_alive();

    DCB_DEMCR |= TRACE_ENABLE;
    DWT_LAR = DWT_UNLOCK;
    DWT_CTRL |= 1;
}

void tg_port_alive(void) { IWDG1_KR = WATCHDOG_FEED; }

uint32_t tg_port_cycles(void) { return DWT_CYCCNT; }

void tg_port_health(tg_health *health)
{
    *health = boot;
    health->cpu_hz = tg_the_clocks.cpu_hz;
    health->flash_hz = tg_flash_hz();
    health->stack_bytes = 4 * (uint32_t)(tg_stack_end - tg_stack_start);
    health->stack_used_bytes = tg_stack_used_bytes();
    health->crystal_failed = tg_the_clocks.crystal_failed;
}

__attribute__((used, noreturn)) void tg_record_fault(const uint32_t *frame)
{
    /* After an overflow the frame lies below the stack, where nothing can be read. */
    last_fault.address = frame >= tg_stack_start && frame + 8 <= tg_stack_end ? frame[6] : 0;
    last_fault.cause = SCB_CFSR;
    last_fault.mark = FAULT_MARK;
    tg_barrier();
    SCB_AIRCR = REQUEST_RESET;
    for (;;) { /* the reset takes a few cycles, and the watchdog stands behind it */
    }
}

/* Moves to the top of the stack first, in case the stack is what failed. */
__attribute__((naked)) void tg_fault_handler(void)
{
    __asm__("mov r0, sp\n\t"
            "movw r1, #:lower16:tg_stack_end\n\t"
            "movt r1, #:upper16:tg_stack_end\n\t"
            "mov sp, r1\n\t"
            "b tg_record_fault");
}
