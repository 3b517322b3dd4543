#include "board/kl46z/clock.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/watchdog.h"

enum { SOURCE_FLL = 0, SOURCE_CRYSTAL = 2, SOURCE_PLL = 3 };

// The core is at 21 MHz or 8 MHz here, so the real limit is some times longer.
#define STEP_TIMEOUT_US 40000u
#define DIVIDE_CRYSTAL_BY_256 FIELD(MCG_C1_FRDIV, 3u)
#define BUS_AT_HALF_CORE FIELD(SIM_CLKDIV1_OUTDIV4, 1u)

static bool wait_for_status(uint32_t mask, uint32_t value) {
    watchdog_service();
    return cpu_wait_for(&MCG_S, mask, value, STEP_TIMEOUT_US);
}

static bool wait_for_source(uint32_t source) {
    return wait_for_status(MCG_S_CLKST, FIELD(MCG_S_CLKST, source));
}

static bool start_crystal(void) {
    MCG_C2 = (uint8_t)((MCG_C2 & MCG_C2_FCFTRIM) | FIELD(MCG_C2_RANGE0, 2u) | MCG_C2_EREFS0);
    OSC0_CR = OSC0_CR_ERCLKEN;
    // ERCLKEN starts the oscillator: prove it alive before the core depends on it.
    if (!wait_for_status(MCG_S_OSCINIT0, MCG_S_OSCINIT0)) {
        return false;
    }
    MCG_C1 = FIELD(MCG_C1_CLKS, SOURCE_CRYSTAL) | DIVIDE_CRYSTAL_BY_256;
    return wait_for_status(MCG_S_IREFST, 0) && wait_for_source(SOURCE_CRYSTAL);
}

// 8 MHz / 2 x 24 = 96 MHz, halved for the core.
static bool start_pll(void) {
    SIM_CLKDIV1 = FIELD(SIM_CLKDIV1_OUTDIV1, 1u) | BUS_AT_HALF_CORE;
    MCG_C5 = FIELD(MCG_C5_PRDIV0, 1u);
    MCG_C6 = MCG_C6_PLLS;
    if (!wait_for_status(MCG_S_PLLST | MCG_S_LOCK0, MCG_S_PLLST | MCG_S_LOCK0)) {
        return false;
    }
    MCG_C1 = DIVIDE_CRYSTAL_BY_256;
    return wait_for_source(SOURCE_PLL);
}

// 32.768 kHz x 1464 = 47.97 MHz.
static void start_internal(void) {
    MCG_C6 = 0;
    MCG_C1 = MCG_C1_IREFS;
    (void)wait_for_source(SOURCE_FLL);
    SIM_CLKDIV1 = BUS_AT_HALF_CORE;
    MCG_C4 = (uint8_t)(MCG_C4 | MCG_C4_DMX32 | FIELD(MCG_C4_DRST_DRS, 1u));
}

bool clock_start(void) {
    const bool on_crystal = start_crystal() && start_pll();
    if (!on_crystal) {
        start_internal();
    }
    SIM_SOPT2 |= FIELD(SIM_SOPT2_UART0SRC, 1u) | FIELD(SIM_SOPT2_TPMSRC, 1u) |
                 (on_crystal ? SIM_SOPT2_PLLFLLSEL : 0u);
    return on_crystal;
}
