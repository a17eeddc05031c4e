/* Start-up code for QEMU's Xtensa "sim" machine, with the windowed calling convention. */

#define PS_WINDOWS_ON 0x40000
#define PS_IN_EXCEPTION 0x10
#define CAUSE_ALLOCA 5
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
reload_4:
    each l32e, a5, -16, a0, a1, a2, a3
    rfwu

    .org 0x80
    each s32e, a9, -16, a0, a1, a2, a3
    l32e a0, a1, -12
    each s32e, a0, -32, a4, a5, a6, a7
    rfwo

    .org 0xc0
reload_8:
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
reload_12:
    each l32e, a13, -16, a0, a1, a2, a3
    l32e a11, a1, -12
    each l32e, a11, -48, a4, a5, a6, a7, a8, a9, a10, a11
    rfwu

    .irp offset, 0x180, 0x1c0, 0x200, 0x240, 0x280, 0x2c0, 0x300, 0x340, 0x380, 0x3c0
    .org \offset
    j exception
    .endr

/* Every exception ends the run, but one. MOVSP, which LLVM uses for a call with over six arguments,
 * asks for its caller's frame to be reloaded. The vectors above do that, and then return to the
 * window that is named in PS. The top two bits of the return address say how far back the caller is. */
exception:
    wsr a0, excsave1
    rsr a0, exccause
    bnei a0, CAUSE_ALLOCA, fault
    rsr a0, windowbase
    rotw -1 /* a0 is now a4, and a0..a3 are free */
    slli a4, a4, 8
    movi a2, 1
    slli a2, a2, 18 /* PS_WINDOWS_ON */
    addi a2, a2, PS_IN_EXCEPTION
    or a2, a2, a4
    wsr a2, ps
    rsync
    rsr a4, excsave1
    extui a2, a4, 30, 2
    bnei a2, 1, 1f
    j reload_4
1:  rotw -1
    bnei a6, 2, 2f
    j reload_8
2:  rotw -1
    j reload_12

fault:
    movi a2, FAULT_STATUS
    add a3, a0, a2
    movi a2, SIMCALL_EXIT
    simcall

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
