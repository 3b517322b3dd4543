// The Cortex-M0+ core: its system registers, sleep, and the bounded wait that drivers share.
#ifndef BOARD_CPU_H
#define BOARD_CPU_H

#include <stdbool.h>

#include "board/kl46z/registers.h"

#define CPU_CORE_HZ 48000000u
#define CPU_BUS_HZ 24000000u

#define NVIC_ISER REGISTER32(0xE000E100u)
#define SCB_ICSR REGISTER32(0xE000ED04u)
#define SCB_ICSR_PENDSVSET 0x10000000u
#define SCB_AIRCR REGISTER32(0xE000ED0Cu)
#define SCB_AIRCR_RESET 0x05FA0004u
#define SCB_SHPR3 REGISTER32(0xE000ED20u)
#define SCB_SHPR3_PENDSV_LOWEST 0x00C00000u

// Keeps the compiler from moving memory accesses across this point.
static inline void cpu_barrier(void) {
    __asm__ volatile("" ::: "memory");
}

// An interrupt that has just been raised is taken before this returns.
static inline void cpu_synchronise(void) {
    __asm__ volatile("dsb\n\tisb" ::: "memory");
}

static inline void cpu_mask_interrupts(void) {
    __asm__ volatile("cpsid i" ::: "memory");
}

static inline void cpu_unmask_interrupts(void) {
    __asm__ volatile("cpsie i" ::: "memory");
}

// Wakes for a pending interrupt even while masked, so a caller can test and sleep without a race.
static inline void cpu_sleep(void) {
    __asm__ volatile("dsb\n\twfi" ::: "memory");
}

// A poll takes at least 6 cycles, so this many last at least a microsecond.
#define CPU_POLLS_PER_US 8u

// False if the bits under `mask` have not become `value` after at least `timeout_us`.
static inline bool cpu_wait_for(const volatile uint8_t *status, uint32_t mask, uint32_t value,
                                uint32_t timeout_us) {
    for (uint32_t polls = timeout_us * CPU_POLLS_PER_US; polls > 0; polls--) {
        if ((*status & mask) == value) {
            return true;
        }
    }
    return false;
}

#endif
