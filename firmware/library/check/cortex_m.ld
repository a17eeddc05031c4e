/* Keeps the parts of the program apart, so that their sizes can be read off. */
ENTRY(check_reset)

MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 384M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 512M
}

SECTIONS
{
    .check : { KEEP(*(.vectors)) *_tg_check*(.text .text.* .rodata .rodata.*) } > FLASH
    .self_test : { *_tg_self_test.*(.text .text.* .rodata .rodata.*) *_tg_crc32.*(.text .text.* .rodata .rodata.*) } > FLASH
    .weights : { *_tg_weight_array.*(.rodata .rodata.*) } > FLASH
    .text : { *(.text .text.* .rodata .rodata.*) } > FLASH
    /* Lowest, so that an overflow faults. */
    .stack (NOLOAD) : { . += 64K; check_stack_top = .; } > RAM
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) } > RAM
    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) }
}
