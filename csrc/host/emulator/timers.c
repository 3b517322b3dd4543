/* The periodic interrupt timer and the COP watchdog. */
#include "host/emulator/machine_internal.h"

enum { LOAD, COUNT, CONTROL, FLAG, PER_CHANNEL };
#define ENABLED BIT(0)
#define INTERRUPTS BIT(1)
#define MODULE_DISABLED BIT(1)

static uint64_t period(const fsw_emu_machine *machine, int channel) {
    const uint64_t load = machine->registers[PIT_LDVAL0 + channel * PER_CHANNEL];
    return emu_duration(load + 1U, machine->clocks.bus_hz);
}

uint64_t emu_timer_advance(fsw_emu_machine *machine) {
    for (int channel = 0; channel < 2; channel++) {
        while (machine->timer_due[channel] <= machine->now) {
            machine->registers[PIT_TFLG0 + channel * PER_CHANNEL] = 1;
            machine->timer_due[channel] += period(machine, channel);
            machine->attention = 0;
        }
    }
    return emu_earlier(machine->timer_due[0], machine->timer_due[1]);
}

void emu_timer_read(fsw_emu_machine *machine, emu_register_id id) {
    const int channel = (int)(id - PIT_LDVAL0) / PER_CHANNEL;
    (void)emu_timer_advance(machine);
    if ((id - PIT_LDVAL0) % PER_CHANNEL == COUNT && machine->timer_due[channel] != NEVER) {
        const double left = (double)(machine->timer_due[channel] - machine->now - 1U);
        machine->registers[id] =
            (uint32_t)(uint64_t)(left * machine->clocks.bus_hz / (double)FSW_EMU_TIME_PER_SECOND);
    }
}

void emu_timer_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    const int channel = (int)(id - PIT_LDVAL0) / PER_CHANNEL;
    const uint32_t role = (id - PIT_LDVAL0) % PER_CHANNEL;
    machine->registers[id] = role == FLAG ? machine->registers[id] & ~value : value;
    if (role != CONTROL) {
        return;
    }
    if (!(value & ENABLED)) {
        machine->timer_due[channel] = NEVER;
    } else if (machine->registers[PIT_MCR] & MODULE_DISABLED) {
        emu_fault(machine, "PIT", "a channel is started while the module is disabled");
    } else if (machine->timer_due[channel] == NEVER) {
        machine->timer_due[channel] = machine->now + period(machine, channel);
    }
}

bool emu_timer_interrupts(const fsw_emu_machine *machine) {
    const uint32_t *registers = machine->registers;
    return (registers[PIT_TFLG0] && (registers[PIT_TCTRL0] & INTERRUPTS)) ||
           (registers[PIT_TFLG1] && (registers[PIT_TCTRL1] & INTERRUPTS));
}

/* The 1 kHz oscillator is taken at the fast end of its 10 % tolerance. */
static void rewind_watchdog(fsw_emu_machine *machine) {
    static const uint32_t COUNTS[4] = {0, 32, 256, 1024};
    const uint32_t counts = COUNTS[(machine->registers[SIM_COPC] >> 2U) & 3U];
    machine->watchdog.due = counts == 0 ? NEVER : machine->now + emu_duration(counts, 1100);
}

static void bite(fsw_emu_machine *machine, const char *why) {
    if (machine->recovers) {
        machine->reset_request = CAUSE_WATCHDOG;
    } else {
        emu_fault(machine, "watchdog", why);
    }
}

void emu_watchdog_reset(fsw_emu_machine *machine) {
    machine->watchdog = (fsw_emu_watchdog){0};
    rewind_watchdog(machine);
}

void emu_watchdog_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    fsw_emu_watchdog *watchdog = &machine->watchdog;
    if (id == SIM_SRVCOP) {
        if (value != 0x55 && value != 0xAA) {
            bite(machine, "serviced with a wrong value");
        } else if (value == 0xAA && watchdog->half_serviced) {
            rewind_watchdog(machine);
        }
        watchdog->half_serviced = value == 0x55;
    } else if (value & 3U) {
        emu_fault(machine, "watchdog", "the window and the bus clock have no model");
    } else if (!watchdog->configured) {
        watchdog->configured = true;
        machine->registers[id] = value;
        rewind_watchdog(machine);
    }
}

uint64_t emu_watchdog_advance(fsw_emu_machine *machine) {
    if (machine->now >= machine->watchdog.due) {
        bite(machine, "starved");
    }
    return machine->watchdog.due;
}
