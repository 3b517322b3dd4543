#include "board/kl46z/watchdog.h"

#include <stdbool.h>

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"

RETAINED static volatile struct {
    uint32_t address;
    uint32_t complement;
} last_fault;

void watchdog_start(void) {
    // Only the first write after a reset counts, so nothing can switch it off later.
    SIM_COPC = FIELD(SIM_COPC_COPT, 3u);
}

void watchdog_service(void) {
    SIM_SRVCOP = 0x55u;
    SIM_SRVCOP = 0xAAu;
}

static reset_cause latched_cause(void) {
    const uint32_t first = RCM_SRS0;
    const uint32_t second = RCM_SRS1;
    // Power-on sets the low-voltage bit too.
    if (first & RCM_SRS0_POR) {
        return RESET_POWER_ON;
    }
    if (first & RCM_SRS0_LVD) {
        return RESET_LOW_VOLTAGE;
    }
    if (first & RCM_SRS0_WDOG) {
        return RESET_WATCHDOG;
    }
    if (second & RCM_SRS1_LOCKUP) {
        return RESET_LOCKUP;
    }
    if (second & RCM_SRS1_SW) {
        return RESET_SOFTWARE;
    }
    return (first & RCM_SRS0_PIN) ? RESET_PIN : RESET_OTHER;
}

reset_cause reset_take_cause(uint32_t *fault_address) {
    const reset_cause cause = latched_cause();
    const uint32_t address = last_fault.address;
    const bool faulted = cause == RESET_SOFTWARE && last_fault.complement == ~address;
    last_fault.complement = address;
    *fault_address = faulted ? address : 0;
    return faulted ? RESET_FAULT : cause;
}

void reset_after_fault(uint32_t fault_address) {
    last_fault.address = fault_address;
    last_fault.complement = ~fault_address;
    reset_now();
}

void reset_now(void) {
    __asm__ volatile("dsb" ::: "memory");
    SCB_AIRCR = SCB_AIRCR_RESET;
    for (;;) {
        // The reset takes a few cycles, and the watchdog bounds this wait.
    }
}
