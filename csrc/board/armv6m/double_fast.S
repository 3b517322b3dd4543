// Double-precision arithmetic, by the methods of float_fast.S.
// What is rare is left to double.c. The operands are r1:r0 and r3:r2.
#include "board/armv6m/assembly.h"

    // Rounds r1:r0 to nearest even and returns. r7 holds the dropped bits, at its top; r4 is 0.
    .macro round_and_return
    lsls r7, #1
    beq 8f
    adcs r0, r4
    adcs r1, r4
    pop {r4-r7, pc}
8:  bcc 9f
    adds r0, #1
    adcs r1, r4
    lsrs r0, #1
    lsls r0, #1
9:  pop {r4-r7, pc}
    .endm

    .macro finish_in_c name
    sub sp, #4
    bl \name
    add sp, #4
    pop {r4-r7, pc}
    .endm

    // r3:r2:r7 = r3:r2:0 >> r4
    .macro align_smaller
    shift_out r3, r4, r5
    shift_out r2, r4, r7
    orrs r2, r5
    .endm

    .section .text.double_add, "ax", %progbits
function __aeabi_dsub
    mov r12, r0
    movs r0, #1
    lsls r0, #31
    eors r3, r0
    mov r0, r12
function __aeabi_dadd
    push {r4-r7, lr}
    lsls r4, r1, #1
    lsls r5, r3, #1
    cmp r4, r5
    bhi 2f
    blo 1f
    cmp r0, r2
    bhs 2f
1:  movs r6, r0
    movs r0, r2
    movs r2, r6
    movs r6, r1
    movs r1, r3
    movs r3, r6
    movs r4, r5
    lsls r5, r3, #1
2:  lsrs r4, #21
    lsrs r5, #21
    adds r6, r4, #2
    lsrs r6, #11
    bne .Ladd_rare
    cmp r5, #55
    blo .Ladd_tiny
    subs r4, r5                 // the gap between the exponents
    movs r6, r1
    eors r6, r3
    significand r3, 12, r5
    cmp r4, #32
    bhs .Lfar_apart
    align_smaller
.Laligned:
    movs r4, r1
    cmp r6, #0
    bmi .Ldifference
    lsrs r6, r1, #20
    adds r0, r2
    adcs r1, r3
    eors r4, r1
    lsrs r4, #20
    bne .Lcarried
    round_and_return

.Lfar_apart:
    subs r4, #32
    cmp r4, #22
    bhi .Lreturn
    align_smaller
    any_bit r7, r5
    orrs r7, r2
    movs r2, r3
    movs r3, #0
    b .Laligned

.Ladd_tiny:
    lsls r6, r3, #1
    orrs r6, r2
    bne .Ladd_rare
    cmp r4, #0
    beq .Ladd_rare
.Lreturn:
    pop {r4-r7, pc}
.Ladd_rare:
    finish_in_c double_add_rare

.Lcarried:                      // Halve what lies above the next power of two.
    any_bit r7, r5
    lsls r5, r0, #31
    orrs r7, r5
    lsrs r0, #1
    lsls r5, r1, #31
    orrs r0, r5
    adds r6, #1
    lsls r6, #20
    subs r1, r6
    lsrs r1, #1
    adds r1, r6
    movs r4, #0
    round_and_return

.Ldifference:
    negs r7, r7
    sbcs r0, r2
    sbcs r1, r3
    eors r4, r1
    lsrs r4, #20
    beq .Lround
    lsrs r4, r1, #20            // The leading one is gone: find the next.
    lsls r1, #12
    lsrs r1, #12
3:  lsrs r5, r1, #14
    beq .Lsix_places
4:  subs r4, #1
    adds r7, r7
    adcs r0, r0
    adcs r1, r1
    lsrs r5, r1, #20
    beq 4b
    lsls r4, #20
    adds r1, r4
    movs r4, #0
.Lround:
    round_and_return

.Lsix_places:
    subs r4, #6
    lsls r1, #6
    lsrs r5, r0, #26
    orrs r1, r5
    lsls r0, #6
    lsrs r5, r7, #26
    lsls r7, #6
    orrs r0, r5
    bne 3b
    cmp r1, #0
    bne 3b
    pop {r4-r7, pc}             // So deep a cancellation leaves r7 empty: the result is +0.
end_function __aeabi_dadd
end_function __aeabi_dsub

    // x:r1 = x * (r7 << 16 | r6)
    .macro wide_product x
    uxth r4, \x
    lsrs \x, #16
    movs r1, r4
    muls r1, r6
    muls r4, r7
    muls r6, \x
    muls \x, r7
    lsls r7, r4, #16
    lsrs r4, #16
    adds r1, r7
    adcs \x, r4
    lsls r7, r6, #16
    lsrs r6, #16
    adds r1, r7
    adcs \x, r6
    .endm

    // Leaves a zero exponent only to zero, by moving a subnormal's leading one to bit 52.
    .macro normalise high, low, exponent, special
    cmp \exponent, r6
    beq \special
    cmp \exponent, #0
    bne 6f
    lsls r7, \high, #1
    orrs r7, \low
    beq \special
    lsrs r7, \high, #31
    movs \exponent, #1
5:  subs \exponent, #1
    adds \low, \low
    adcs \high, \high
    mov r12, \high
    lsls \high, #12
    mov \high, r12
    bcc 5b
    lsls r7, #31
    orrs \high, r7
6:
    .endm

    // Gives the exponents in r4 and r5, and 1023 in r6; or returns what `special_case` does.
    .macro unpack special_case
    push {r4-r7, lr}
    movs r6, #8
    lsls r6, #8
    subs r6, #1
    lsrs r5, r3, #20
    lsrs r4, r1, #20
    ands r5, r6
    beq 1f
    ands r4, r6
    beq 1f
    cmp r4, r6
    beq 1f
    cmp r5, r6
    bne 3f
1:  ands r4, r6
    normalise r1, r0, r4, 2f
    normalise r3, r2, r5, 2f
    b 3f
2:  finish_in_c \special_case
3:  lsrs r6, #1
    .endm

    // Keeps the exponent r4 and the result's sign in lr, and leaves bare significands.
    .macro set_aside_sign_and_exponent
    movs r5, r1
    eors r5, r3
    lsls r5, #1
    adcs r4, r4
    mov lr, r4
    significand r1, 12, r4
    significand r3, 12, r4
    .endm

    // r1:r0 has its leading one at bit 52, and r7 the bits below it. With r2 (0 or 1) added, the
    // exponent in lr is the result's less 1, which the leading one makes good.
    .macro pack_and_return
    mov r3, lr
    asrs r4, r3, #1
    adds r4, r2
    lsls r3, #31
    adds r5, r4, #2
    orrs r5, r4
    lsrs r5, #11
    bne 1f
    lsls r4, #20
    adds r1, r4
    adds r1, r3
    movs r4, #0
    round_and_return
1:  lsls r5, r1, #11            // It overflows or is subnormal.
    lsrs r6, r0, #21
    lsls r2, r0, #11
    movs r0, r3
    adds r1, r4, #1
    adds r3, r5, r6
    lsrs r6, r7, #21
    orrs r2, r6
    lsls r7, #11
    any_bit r7, r6
    orrs r2, r7
    finish_in_c round_double
    .endm

    .section .text.double_multiply, "ax", %progbits
function __aeabi_dmul
    unpack double_multiply_special
    adds r4, r5
    subs r4, r6
    subs r4, #1
    set_aside_sign_and_exponent
    mov r12, r1

    movs r5, r0                 // low x low; its lower word matters only to rounding
    uxth r6, r2
    lsrs r7, r2, #16
    wide_product r5
    push {r1}
    uxth r6, r3                 // the two cross products
    lsrs r7, r3, #16
    wide_product r0
    movs r4, #0
    adds r5, r1
    adcs r0, r4
    mov r7, r12
    uxth r6, r7
    lsrs r7, #16
    wide_product r2
    adds r5, r1
    adcs r0, r2
    mov r2, r12                 // high x high: an estimate, and what it is short by
    lsrs r1, r2, #5
    lsrs r4, r3, #5
    muls r1, r4
    muls r2, r3
    lsls r4, r1, #10
    lsrs r1, #22
    subs r2, r4
    adds r0, r2
    adds r0, r4
    movs r4, #0
    adcs r1, r4

    lsrs r2, r1, #9             // The product is r1:r0:r5. r2 is 1 if it is 2 or more.
    movs r6, #12
    subs r6, r2
    movs r7, #20
    adds r7, r2
    lsls r1, r6
    movs r3, r0
    lsrs r3, r7
    orrs r1, r3
    lsls r0, r6
    movs r3, r5
    lsrs r3, r7
    orrs r0, r3
    lsls r5, r6
    pop {r7}
    any_bit r7, r3
    orrs r7, r5
    pack_and_return
end_function __aeabi_dmul

    // A Newton step towards r4 = 2^31 / r5. Every truncation errs low.
    .macro refine_reciprocal
    movs r6, r5
    muls r6, r4
    negs r6, r6
    lsrs r6, #16
    muls r4, r6
    lsrs r4, #15
    .endm

    // r4 = the next 11 bits of r1:r0 / r3:r2, or one less, which the next digit makes good.
    .macro divide_step
    mov r4, r12
    lsrs r5, r1, #6
    muls r4, r5
    lsrs r4, #19
    lsls r1, #11
    lsrs r5, r0, #21
    orrs r1, r5
    lsls r0, #11
    lsrs r5, r2, #16
    muls r5, r4
    lsrs r6, r5, #16
    lsls r5, #16
    subs r0, r5
    sbcs r1, r6
    uxth r5, r2
    muls r5, r4
    movs r6, r3
    muls r6, r4
    subs r0, r5
    sbcs r1, r6
    .endm

    .section .text.double_divide, "ax", %progbits
function __aeabi_ddiv
    unpack double_divide_special
    subs r4, r5
    adds r4, r6
    subs r4, #2
    set_aside_sign_and_exponent
    lsrs r5, r3, #5             // As reciprocal() in runtime.h.
    adds r5, #1
    ldr r6, =61681
    muls r6, r5
    lsrs r6, #16
    ldr r4, =92521
    subs r4, r6
    refine_reciprocal
    refine_reciprocal
    mov r12, r4

    divide_step
    lsls r7, r4, #11
    divide_step
    adds r7, r4
    divide_step
    push {r4, r7}
    divide_step
    lsls r7, r4, #11
    divide_step
    adds r7, r4
    movs r4, r0
    movs r5, r1
    subs r4, r2
    sbcs r5, r3
    bcc 7f
    adds r7, #1
    movs r0, r4
    movs r1, r5
7:  orrs r0, r1
    any_bit r0, r1
    movs r6, r0                 // whether anything remains

    pop {r0, r1}                // The quotient is r1 << 33 + r0 << 22 + r7.
    lsls r1, #1
    lsrs r4, r0, #10
    lsls r0, #22
    adds r0, r7
    adcs r1, r4
    lsrs r2, r1, #23            // 1 if it is 1 or more
    adds r4, r2, #2
    shift_out r1, r4, r5
    shift_out r0, r4, r7
    orrs r0, r5
    orrs r7, r6
    pack_and_return
    .ltorg
end_function __aeabi_ddiv
