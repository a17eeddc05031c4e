/* Memory layout for QEMU's Xtensa "sim" machine, whose RAM starts at address 0. */
ENTRY(reset)

MEMORY { ram (rwx) : ORIGIN = 0, LENGTH = 64M }

SECTIONS
{
    /* First, so that an overflow runs out of RAM instead of into the program. */
    .stack (NOLOAD) : { . += 256K; stack_top = .; } > ram
    .vectors : ALIGN(4096) { KEEP(*(.vectors)) } > ram
    /* One pattern, so that each file's literals precede its code: l32r reaches only 256 KiB back. */
    .text : { *(.literal .text .literal.* .text.*) } > ram
    .rodata : { *(.rodata .rodata.*) } > ram
    .data : { *(.data .data.*) } > ram
    .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; } > ram
}
