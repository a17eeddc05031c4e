/* Start-up code for QEMU's Xtensa "sim" machine, with the windowed calling convention. */

#define PS_WINDOWS_ON 0x40000
#define SIMCALL_EXIT 1
#define FAULT_STATUS 128 /* plus EXCCAUSE: 134 is a division by zero, 137 an unaligned access */

/* LLVM does not know this instruction, by which a program calls on the simulator. */
.macro simcall
    .byte 0x00, 0x51, 0x00
.endm

/* Stores or loads registers in consecutive words, the first at base + offset. */
.macro each op, base, offset, first, rest:vararg
    \op \first, \base, \offset
    .ifnb \rest
    each \op, \base, (\offset + 4), \rest
    .endif
.endm

/* A frame's a0..a3 lie under its callee's stack pointer, and its other registers under the four words
 * below its caller's. The caller's stack pointer is the saved a1, at 12 bytes under the frame's own. */
    .section .vectors, "ax"
    .global vectors
vectors:
    each s32e, a5, -16, a0, a1, a2, a3
    rfwo

    .org 0x40
    each l32e, a5, -16, a0, a1, a2, a3
    rfwu

    .org 0x80
    each s32e, a9, -16, a0, a1, a2, a3
    l32e a0, a1, -12
    each s32e, a0, -32, a4, a5, a6, a7
    rfwo

    .org 0xc0
    each l32e, a9, -16, a0, a1, a2, a3
    l32e a7, a1, -12
    each l32e, a7, -32, a4, a5, a6, a7
    rfwu

    .org 0x100
    each s32e, a13, -16, a0, a1, a2, a3
    l32e a0, a1, -12
    each s32e, a0, -48, a4, a5, a6, a7, a8, a9, a10, a11
    rfwo

    .org 0x140
    each l32e, a13, -16, a0, a1, a2, a3
    l32e a11, a1, -12
    each l32e, a11, -48, a4, a5, a6, a7, a8, a9, a10, a11
    rfwu

/* Every other vector ends the run. That includes the exception (133) that variable-length arrays need. */
    .org 0x180
    .rept 10
    rsr a3, exccause
    movi a2, FAULT_STATUS
    add a3, a3, a2
    movi a2, SIMCALL_EXIT
    simcall
    .balign 0x40
    .endr

    .text
    .balign 4
.Lvectors: .long vectors
.Lstack: .long stack_top - 64
.Lbss_start: .long bss_start
.Lbss_end: .long bss_end
.Lps: .long PS_WINDOWS_ON
.Lmain: .long main

    .global reset
reset:
    l32r a2, .Lvectors
    wsr a2, vecbase
    movi a0, 0
    wsr a0, windowbase
    rsync
    movi a2, 1
    wsr a2, windowstart
    wsr a2, cpenable /* the FPU is coprocessor 0 */
    l32r a2, .Lps
    wsr a2, ps
    rsync

    /* Spilling this first frame needs a caller's stack pointer, so make one up. */
    l32r a1, .Lstack
    addi a2, a1, 64
    s32e a2, a1, -12

    l32r a2, .Lbss_start
    l32r a3, .Lbss_end
    movi a4, 0
    j 2f
1:  s32i a4, a2, 0
    addi a2, a2, 4
2:  bltu a2, a3, 1b

    l32r a8, .Lmain
    callx8 a8
    mov a3, a10
    movi a2, SIMCALL_EXIT
    simcall

/* simcall takes its arguments and leaves its result just where a C function does. */
    .balign 4
    .global sim_call
sim_call:
    entry a1, 32
    simcall
    retw
