/* Applies one operation to a batch of operands, through whatever helper the compiler chooses. */
#include <stdint.h>

#include "board/kl46z/startup.h"
#include "board/kl46z/watchdog.h"

typedef union {
    double f8;
    float f4;
    int64_t i8;
    uint64_t u8;
    int32_t i4;
    uint32_t u4;
} value;

#define BATCH 1000
value first[BATCH], second[BATCH], results[BATCH];
void (*volatile operation)(const value *a, const value *b, value *result);

/* The test finds each by its name. */
#define OPERATION(name, type, expression)                                                          \
    __attribute__((section(".text.operations"), used)) void name(const value *a, const value *b,   \
                                                                 value *result) {                  \
        result->type = (expression);                                                               \
    }
#define RELATIONS(t)                                                                               \
    ((a->t == b->t) | (a->t < b->t) << 1 | (a->t <= b->t) << 2 | (a->t > b->t) << 3 |              \
     (a->t >= b->t) << 4 | __builtin_isunordered(a->t, b->t) << 5)
#define REAL(t)                                                                                    \
    OPERATION(add_##t, t, a->t + b->t)                                                             \
    OPERATION(subtract_##t, t, a->t - b->t)                                                        \
    OPERATION(multiply_##t, t, a->t * b->t)                                                        \
    OPERATION(divide_##t, t, a->t / b->t)                                                          \
    OPERATION(compare_##t, u4, RELATIONS(t))
#define WHOLE(t)                                                                                   \
    OPERATION(multiply_##t, t, a->t * b->t)                                                        \
    OPERATION(quotient_##t, t, a->t / b->t)                                                        \
    OPERATION(remainder_##t, t, a->t % b->t)                                                       \
    OPERATION(left_##t, t, a->t << b->u4)                                                          \
    OPERATION(right_##t, t, a->t >> b->u4)                                                         \
    OPERATION(t##_to_f4, f4, a->t)                                                                 \
    OPERATION(t##_to_f8, f8, a->t)                                                                 \
    OPERATION(f4_to_##t, t, a->f4)                                                                 \
    OPERATION(f8_to_##t, t, a->f8)

REAL(f4)
REAL(f8)
WHOLE(i4)
WHOLE(u4)
WHOLE(i8)
WHOLE(u8)
OPERATION(f4_to_f8, f8, a->f4)
OPERATION(f8_to_f4, f4, a->f8)

/* Within `results`: a holds the two offsets, and b the length. */
#define TARGET ((uint8_t *)results + (a->u8 >> 32))
OPERATION(move, u4, (__builtin_memmove(TARGET, (uint8_t *)results + a->u4, b->u4), result->u4))
OPERATION(copy, u4, (__builtin_memcpy(TARGET, (uint8_t *)results + a->u4, b->u4), result->u4))
OPERATION(fill, u4, (__builtin_memset(TARGET, a->i4, b->u4), result->u4))

__attribute__((noinline)) void next_batch(void) {
    watchdog_service();
}

void firmware_main(void) {
    operation = add_f4;
    for (;;) {
        next_batch();
        for (int index = 0; index < BATCH; index++) {
            operation(&first[index], &second[index], &results[index]);
        }
    }
}

void uart0_handler(void) {
}
void uart1_handler(void) {
}
void uart2_handler(void) {
}
void pulse_handler(void) {
}
void timer_handler(void) {
}
void pendsv_handler(void) {
}
