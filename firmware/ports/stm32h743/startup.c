/* From reset to the main loop. */
#include "chip.h"
#include "monitor.h"

#define PAINT 0xC5C5C5C5u
#define IN_USE_BYTES 256u /* of the stack, while it is being painted */

extern uint32_t tg_stack_start[], tg_stack_end[];
extern uint32_t tg_itcm_load[], tg_itcm_start[], tg_itcm_end[];
extern uint32_t tg_data_load[], tg_data_start[], tg_data_end[];
extern uint32_t tg_bss_start[], tg_bss_end[], tg_bulk_start[], tg_bulk_end[];

void tg_reset_handler(void);

/* No peripheral interrupt is ever enabled, so the table ends with SysTick. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[15])(void);
} vectors = {
    tg_stack_end,
    {tg_reset_handler, tg_fault_handler, tg_fault_handler, tg_fault_handler, tg_fault_handler,
     tg_fault_handler, 0, 0, 0, 0, tg_fault_handler, tg_fault_handler, 0, tg_fault_handler,
     tg_tick_handler},
};

static void copy(volatile uint32_t *to, const uint32_t *end, const uint32_t *from)
{
    while (to < end) {
        *to++ = *from++;
    }
}

static void fill(volatile uint32_t *to, const uint32_t *end, uint32_t value)
{
    while (to < end) {
        *to++ = value;
    }
}

uint32_t tg_stack_used_bytes(void)
{
    const uint32_t *word = tg_stack_start;
    while (word < tg_stack_end && *word == PAINT) {
        word++;
    }
    return 4 * (uint32_t)(tg_stack_end - word);
}

/* Apart from the reset handler, so that nothing touches the FPU before it is switched on. */
__attribute__((noinline, noreturn)) static void run(void)
{
    /* Revision Y can corrupt reads of the AXI SRAM unless they are issued one at a time. */
    if (DBGMCU_IDCODE >> 16 < 0x2000) {
        AXI_TARG7_FN_MOD_ISS_BM = 1;
    }
    copy(tg_itcm_start, tg_itcm_end, tg_itcm_load);
    copy(tg_data_start, tg_data_end, tg_data_load);
    fill(tg_bss_start, tg_bss_end, 0);
    fill(tg_bulk_start, tg_bulk_end, 0);
    fill(tg_stack_start, (uint32_t *)((uintptr_t)tg_stack_end - IN_USE_BYTES), PAINT);
    tg_memory_start();
    tg_clocks_start();
    tg_health_start();
    tg_usart_start();
    tg_monitor_start();
    tg_sensor_start();
    for (;;) {
        tg_monitor_poll();
    }
}

void tg_reset_handler(void)
{
    SCB_VTOR = (uint32_t)&vectors;
    SCB_CPACR |= 0xFu << 20;
    tg_barrier();
    __asm__ volatile("cpsie i"); /* the DFU boot loader may leave them masked */
    run();
}
