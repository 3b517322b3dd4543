// What the assembly files share.
#ifndef BOARD_ASSEMBLY_H
#define BOARD_ASSEMBLY_H

// clang-format off
    .syntax unified
    .thumb

    .macro function name
    .global \name
    .type \name, %function
\name:
    .endm

    .macro end_function name
    .size \name, . - \name
    .endm

    // Replaces the top `count` bits (sign and exponent) by zeros and the implied leading one.
    .macro significand word, count, scratch
    lsls \word, #\count
    adds \word, #1
    movs \scratch, #\count
    rors \word, \scratch
    .endm

    // Shifts right by 0 to 31. `lost` gets the bits that fall out, at its top.
    .macro shift_out word, count, lost
    movs \lost, \word
    lsrs \word, \count
    rors \lost, \count
    eors \lost, \word
    .endm

    // word = (word != 0)
    .macro any_bit word, scratch
    subs \scratch, \word, #1
    sbcs \word, \scratch
    .endm
// clang-format on

#endif
