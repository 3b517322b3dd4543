/* The crystal, the FLL, the PLL and the dividers. */
#include "host/emulator/machine_internal.h"

enum { FROM_FLL = 0, FROM_INTERNAL = 1, FROM_CRYSTAL = 2, FROM_PLL = 3 };
#define CRYSTAL_HZ 8000000U
#define INTERNAL_HZ 32768U
#define CRYSTAL_START (4U * MILLISECOND)
#define PLL_LOCK MILLISECOND

static uint32_t field(const fsw_emu_machine *machine, emu_register_id id, uint32_t lowest,
                      uint32_t width) {
    return (machine->registers[id] >> lowest) & (BIT(width) - 1U);
}

/* Starts a wait when `wanted` first holds, and says whether it is over. */
static bool settled(const fsw_emu_machine *machine, uint64_t *ready, bool wanted, uint64_t delay) {
    *ready = wanted ? emu_earlier(*ready, machine->now + delay) : NEVER;
    return machine->now >= *ready;
}

static uint32_t fll_hz(const fsw_emu_machine *machine) {
    static const uint32_t FACTORS[8] = {640, 1280, 1920, 2560, 732, 1464, 2197, 2929};
    const bool internal = field(machine, MCG_S, 4, 1);
    const uint32_t divided_hz = CRYSTAL_HZ >> (5U + field(machine, MCG_C1, 3, 3));
    return (internal ? INTERNAL_HZ : divided_hz) * FACTORS[field(machine, MCG_C4, 5, 3)];
}

static uint32_t pll_hz(const fsw_emu_machine *machine) {
    return CRYSTAL_HZ / (field(machine, MCG_C5, 0, 5) + 1U) * (field(machine, MCG_C6, 0, 5) + 24U);
}

static void update_status(fsw_emu_machine *machine) {
    fsw_emu_clocks *clocks = &machine->clocks;
    const uint32_t chosen = field(machine, MCG_C1, 6, 2);
    const bool wants_internal = field(machine, MCG_C1, 2, 1);
    const bool wants_pll = field(machine, MCG_C6, 6, 1);
    const bool suits_crystal = field(machine, MCG_C2, 2, 1) && field(machine, MCG_C2, 4, 2) != 0;
    const bool wants_crystal =
        field(machine, OSC0_CR, 7, 1) || chosen == FROM_CRYSTAL || !wants_internal;
    const bool oscillates =
        settled(machine, &clocks->crystal_ready,
                suits_crystal && wants_crystal && !clocks->crystal_dead, CRYSTAL_START);
    const bool locked = settled(machine, &clocks->pll_locked, wants_pll && oscillates, PLL_LOCK);
    const uint32_t divider = field(machine, MCG_C5, 0, 5) + 1U;
    if (wants_pll && (divider < 2 || divider > 4)) {
        emu_fault(machine, "MCG", "the PLL's reference is outside 2 to 4 MHz");
    }
    uint32_t source = field(machine, MCG_S, 2, 2);
    if (chosen == FROM_INTERNAL) {
        emu_fault(machine, "MCG", "running on the internal reference alone has no model");
    } else if (chosen == FROM_CRYSTAL && oscillates) {
        source = FROM_CRYSTAL;
    } else if (chosen == FROM_FLL && (locked || !wants_pll)) {
        source = wants_pll ? FROM_PLL : FROM_FLL;
    }
    machine->registers[MCG_S] = (oscillates ? BIT(1) : 0) | source << 2U |
                                (wants_internal || !oscillates ? BIT(4) : 0) |
                                (wants_pll ? BIT(5) : 0) | (locked ? BIT(6) : 0);
    clocks->source_hz = source == FROM_PLL       ? pll_hz(machine)
                        : source == FROM_CRYSTAL ? CRYSTAL_HZ
                                                 : fll_hz(machine);
}

void emu_clocks_update(fsw_emu_machine *machine) {
    fsw_emu_clocks *clocks = &machine->clocks;
    update_status(machine);
    clocks->core_hz = clocks->source_hz / (field(machine, SIM_CLKDIV1, 28, 4) + 1U);
    clocks->bus_hz = clocks->core_hz / (field(machine, SIM_CLKDIV1, 16, 3) + 1U);
    clocks->cycle_time = (uint32_t)emu_duration(1, clocks->core_hz);
    if (clocks->core_hz > 48000000U || clocks->bus_hz > 24000000U) {
        emu_fault(machine, "MCG", "the core is above 48 MHz or the bus above 24 MHz");
    }
}

void emu_clocks_reset(fsw_emu_machine *machine) {
    machine->clocks.crystal_ready = NEVER;
    machine->clocks.pll_locked = NEVER;
    emu_clocks_update(machine);
}

uint32_t emu_selected_clock_hz(const fsw_emu_machine *machine, uint32_t source) {
    if (source != 1) {
        return source == 2 && field(machine, MCG_S, 1, 1) ? CRYSTAL_HZ : 0;
    }
    if (field(machine, SIM_SOPT2, 16, 1)) {
        return field(machine, MCG_S, 6, 1) ? pll_hz(machine) / 2U : 0;
    }
    return field(machine, MCG_S, 5, 1) ? 0 : fll_hz(machine);
}
