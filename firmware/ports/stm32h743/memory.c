/* The MPU and the caches. */
#include "chip.h"

#define REGION_ON 1u
#define SIZE_BITS(bits) (((bits) - 1u) << 1)
#define SKIP_EIGHTHS(mask) ((mask) << 8)
#define CACHED BIT(17)
#define READ_ONLY (6u << 24)
#define NEVER_EXECUTE BIT(28)
#define MPU_ON_OVER_DEFAULT_MAP 5u
#define LINE_BYTES 32u
#define CACHE_SETS 128u
#define CACHE_WAYS 4u

static void set_region(uint32_t number, uint32_t base, uint32_t attributes)
{
    tg_barrier();
    MPU_RNR = number;
    MPU_RBAR = base;
    MPU_RASR = attributes;
    tg_barrier();
}

void tg_memory_start(void)
{
    /* The core may read ahead anywhere in 0x60000000 to 0xDFFFFFFF, and a stray read of the
     * QUADSPI window leaves the peripheral busy for good. So all of that is closed. */
    set_region(0, 0, REGION_ON | SIZE_BITS(32) | SKIP_EIGHTHS(0x87u) | NEVER_EXECUTE);
    /* Address 0 is ITCM, so a write through a null pointer would change the kernels. */
    set_region(1, 0, REGION_ON | SIZE_BITS(16) | CACHED | READ_ONLY);
    MPU_CTRL = MPU_ON_OVER_DEFAULT_MAP;
    tg_barrier();

    SCB_ICIALLU = 0;
    for (uint32_t line = 0; !(SCB_CCR & SCB_CCR_DC) && line < CACHE_SETS * CACHE_WAYS; line++) {
        SCB_DCISW = line % CACHE_SETS << 5 | line / CACHE_SETS << 30;
    }
    tg_barrier();
    SCB_CCR |= SCB_CCR_IC | SCB_CCR_DC;
    tg_barrier();
}

/* Read-only, because stores to write-through memory can corrupt data (ES0392 2.1.1). */
void tg_memory_open_window(bool open)
{
    const uint32_t attributes =
        REGION_ON | SIZE_BITS(TG_FLASH_BITS) | CACHED | READ_ONLY | NEVER_EXECUTE;
    set_region(2, QUADSPI_WINDOW, open ? attributes : 0);
}

void tg_memory_forget(uint32_t address, uint32_t count)
{
    for (uint32_t offset = 0; offset < count; offset += LINE_BYTES) {
        SCB_DCIMVAC = address + offset;
    }
    tg_barrier();
}
