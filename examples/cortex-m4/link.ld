/* WEIGHTS stands for any memory-mapped flash: a second bank, or a QSPI chip. */
MEMORY
{
    FLASH (rx)  : ORIGIN = 0x08000000, LENGTH = 256K
    WEIGHTS (r) : ORIGIN = 0x08080000, LENGTH = 512K
    RAM (rw)    : ORIGIN = 0x20000000, LENGTH = 128K
}

ENTRY(reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* The name that TINYGLU_WEIGHTS_SECTION gives. */
    .weights : { *(.weights) } > WEIGHTS

    /* The stack comes first, so that it overflows into a fault and not into the variables. */
    .stack (NOLOAD) : { . += 4K; stack_top = .; } > RAM
    .data : { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) bss_end = .; } > RAM AT > RAM
    data_in_flash = LOADADDR(.data);
}
