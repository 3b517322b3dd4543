// Single-precision sums and products of ordinary numbers, where most of the flight program's time
// goes. Everything near the ends of the range is left to float.c.
#include "board/armv6m/assembly.h"

    // Rounds r0 to nearest even and returns. r1 holds the dropped bits, at its top; r2 is 0.
    .macro round_and_return
    lsls r1, #1
    beq 8f
    adcs r0, r2
    bx lr
8:  bcc 9f
    adds r0, #1
    lsrs r0, #1
    lsls r0, #1
9:  bx lr
    .endm

    // The smaller significand is added straight to the larger number's bits. Only if that changes
    // the exponent field is there more to do.
    .section .text.float_add, "ax", %progbits
function __aeabi_fsub
    movs r2, #1
    lsls r2, #31
    eors r1, r2
function __aeabi_fadd
    lsls r2, r0, #1
    lsls r3, r1, #1
    cmp r2, r3
    bhs 1f
    movs r2, r0
    movs r0, r1
    movs r1, r2
    movs r2, r3
    lsls r3, r1, #1
1:  lsrs r2, #24
    lsrs r3, #24
    cmp r2, #254
    bhs .Ladd_rare
    cmp r3, #26
    blo .Ladd_tiny
    subs r2, r3                 // the gap between the exponents
    cmp r2, #25
    bhi .Lreturn
    movs r3, r0
    eors r3, r1
    bmi .Ldifference

    significand r1, 9, r3
    movs r3, r1
    shift_out r3, r2, r1
    movs r2, r0
    adds r0, r3
    eors r2, r0
    lsrs r2, #23
    bne .Lcarried
    round_and_return

.Lcarried:                      // Halve what lies above the next power of two.
    any_bit r1, r2
    lsls r2, r0, #31
    orrs r1, r2
    subs r3, r0, r3
    lsrs r3, #23
    adds r3, #1
    lsls r3, #23
    subs r0, r3
    lsrs r0, #1
    adds r0, r3
    movs r2, #0
    round_and_return

.Ldifference:
    significand r1, 9, r3
    movs r3, r1
    shift_out r3, r2, r1
    movs r2, r0
    negs r1, r1
    sbcs r0, r3
    eors r2, r0
    lsrs r2, #23
    bne .Lborrowed
    round_and_return

.Lborrowed:                     // The leading one is gone: find the next.
    lsrs r2, r0, #23
    lsls r0, #9
    lsrs r3, r1, #23
    orrs r0, r3
    beq .Lreturn
    adds r2, #1
2:  subs r2, #1
    lsls r0, #1
    bcc 2b
    lsls r1, #9
    lsrs r1, #9
    lsls r3, r0, #23
    orrs r1, r3
    lsrs r0, #9
    lsls r2, #23
    adds r0, r2
    movs r2, #0
    round_and_return

.Ladd_tiny:
    lsls r3, r1, #1
    bne .Ladd_rare
    lsls r3, r0, #1
    bne .Lreturn
    ands r0, r1                 // Two zeros give -0 only if both are.
.Lreturn:
    bx lr
.Ladd_rare:
    push {r4, lr}
    bl float_add_rare
    pop {r4, pc}
end_function __aeabi_fadd
end_function __aeabi_fsub

    // With fractions x and y, the product over 2^23 is 2^23 + x + y + (x y >> 23). One multiply
    // gives the low 32 bits of x y; another, of the top 16 bits of each, gives the rest so nearly
    // that the bits which the two share settle the difference.
    .section .text.float_multiply, "ax", %progbits
function __aeabi_fmul
    lsls r2, r0, #1
    lsrs r2, #24
    beq .Lmultiply_rare
    lsls r3, r1, #1
    lsrs r3, #24
    beq .Lmultiply_rare
    cmp r2, #255
    beq .Lmultiply_rare
    cmp r3, #255
    beq .Lmultiply_rare
    adds r2, r3
    subs r2, #128               // the exponent, less 1
    cmp r2, #253
    bhs .Lmultiply_rare
    movs r3, r0
    eors r3, r1
    lsrs r3, #31
    lsls r3, #8
    adds r2, r3
    adds r2, #1
    lsls r2, #23
    mov r12, r2

    lsls r0, #9
    lsls r1, #9
    lsrs r2, r0, #16
    lsrs r3, r1, #16
    muls r2, r3
    lsrs r2, #9                 // x y >> 23, too small by under 2^9
    lsrs r0, #9
    lsrs r3, r1, #9
    movs r1, r0
    muls r1, r3
    adds r0, r3
    adds r0, r2
    lsrs r3, r1, #23
    subs r3, r2
    lsls r3, #23
    lsrs r3, #23
    adds r0, r3
    lsls r1, #9
    lsrs r2, r0, #23
    bne 1f
    add r0, r12
    round_and_return

1:  lsrs r1, #1                 // The product is 2 or more.
    lsls r2, r0, #31
    orrs r1, r2
    lsrs r0, #1
    movs r2, #1
    lsls r2, #22
    adds r0, r2
    add r0, r12
    movs r2, #0
    round_and_return

.Lmultiply_rare:
    push {r4, lr}
    bl float_multiply_rare
    pop {r4, pc}
end_function __aeabi_fmul
