/* What each file of assembly starts with. */
/* clang-format off */
    .syntax unified
    .thumb
#ifndef __ARM_FEATURE_DSP
    /* Some Arduino cores do not tell the assembler their CPU. simd.h refuses a wrong one. */
    .arch armv7e-m
#endif
#ifdef __clang__
    /* As in Clang's other objects. A linker warns if only some have it. */
    .section .note.GNU-stack, "", %progbits
#endif
