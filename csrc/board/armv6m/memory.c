// The block operations that compilers call to copy and clear structures.
#include "board/armv6m/runtime.h"

typedef uint32_t word __attribute__((may_alias));

void __aeabi_memcpy(void *target, const void *source, size_t length) {
    uint8_t *to = target;
    const uint8_t *from = source;
    if (((uintptr_t)to | (uintptr_t)from) % sizeof(word) == 0) {
        for (; length >= 4 * sizeof(word); length -= 4 * sizeof(word)) {
            __asm__ volatile("ldmia %0!, {r3-r6}\n\tstmia %1!, {r3-r6}"
                             : "+l"(from), "+l"(to)
                             :
                             : "r3", "r4", "r5", "r6", "memory");
        }
        for (; length >= sizeof(word); length -= sizeof(word)) {
            *(word *)(void *)to = *(const word *)(const void *)from;
            to += sizeof(word);
            from += sizeof(word);
        }
    }
    for (size_t index = 0; index < length; index++) {
        to[index] = from[index];
    }
}

void __aeabi_memmove(void *target, const void *source, size_t length) {
    if ((uintptr_t)target <= (uintptr_t)source) {
        __aeabi_memcpy(target, source, length);
        return;
    }
    for (; length > 0; length--) {
        ((uint8_t *)target)[length - 1] = ((const uint8_t *)source)[length - 1];
    }
}

void __aeabi_memset(void *target, size_t length, int value) {
    uint8_t *to = target;
    if ((uintptr_t)to % sizeof(word) == 0) {
        for (; length >= sizeof(word); length -= sizeof(word)) {
            *(word *)(void *)to = (uint8_t)value * 0x01010101u;
            to += sizeof(word);
        }
    }
    for (size_t index = 0; index < length; index++) {
        to[index] = (uint8_t)value;
    }
}

void __aeabi_memclr(void *target, size_t length) {
    __aeabi_memset(target, length, 0);
}

// The ABI has further names for blocks that are known to be aligned.
#define ALIGNED_FORMS(name)                                                                        \
    __typeof__(name) name##4 __attribute__((alias(#name)));                                        \
    __typeof__(name) name##8 __attribute__((alias(#name)));

ALIGNED_FORMS(__aeabi_memcpy)
ALIGNED_FORMS(__aeabi_memmove)
ALIGNED_FORMS(__aeabi_memset)
ALIGNED_FORMS(__aeabi_memclr)

void *memcpy(void *target, const void *source, size_t length) {
    __aeabi_memcpy(target, source, length);
    return target;
}

void *memmove(void *target, const void *source, size_t length) {
    __aeabi_memmove(target, source, length);
    return target;
}

void *memset(void *target, int value, size_t length) {
    __aeabi_memset(target, length, value);
    return target;
}
