// What a C library would otherwise give: the way into main and out, and the block operations.
#include <stddef.h>

#include "board/qemu/machine.h"

#define SYS_EXIT_EXTENDED 0x20u
#define APPLICATION_EXIT 0x20026u

extern uint32_t stack_bottom[], stack_top[];

// QEMU loads the variables with the program and clears the rest, so nothing is copied. Its zeros
// also show how deep the stack has been.
void machine_run_main(void) {
    machine_exit(main());
}

void machine_exit(int32_t status) {
    const uint32_t block[] = {APPLICATION_EXIT, (uint32_t)status};
    for (;;) {
        (void)machine_call_host(SYS_EXIT_EXTENDED, block);
    }
}

uint32_t machine_stack_bytes(void) {
    const volatile uint32_t *word = stack_bottom;
    while (*word == 0u) {
        word++;
    }
    return (uint32_t)((uintptr_t)stack_top - (uintptr_t)word);
}

void *memcpy(void *target, const void *source, size_t length);
void *memmove(void *target, const void *source, size_t length);
void *memset(void *target, int value, size_t length);

void *memcpy(void *target, const void *source, size_t length) {
    for (size_t index = 0; index < length; index++) {
        ((uint8_t *)target)[index] = ((const uint8_t *)source)[index];
    }
    return target;
}

void *memmove(void *target, const void *source, size_t length) {
    if ((uintptr_t)target <= (uintptr_t)source) {
        return memcpy(target, source, length);
    }
    for (; length > 0; length--) {
        ((uint8_t *)target)[length - 1] = ((const uint8_t *)source)[length - 1];
    }
    return target;
}

void *memset(void *target, int value, size_t length) {
    for (size_t index = 0; index < length; index++) {
        ((uint8_t *)target)[index] = (uint8_t)value;
    }
    return target;
}
