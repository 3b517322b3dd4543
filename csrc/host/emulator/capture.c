/* TPM1 as a free-running counter whose two channels capture edges on PTA12 and PTA13. */
#include "host/emulator/machine_internal.h"

enum { PRESCALER = 0x07, COUNTS = 0x08 };
enum { RISING = 0x04, CHIE = 0x40, CHF = 0x80, CAPTURE_PIN = 3 };

static uint32_t count_at(fsw_emu_machine *machine, uint64_t time) {
    const uint32_t clock_hz =
        emu_selected_clock_hz(machine, (machine->registers[SIM_SOPT2] >> 24U) & 3U);
    if (clock_hz == 0) {
        emu_fault(machine, "TPM1", "it counts without a clock");
    }
    const uint64_t elapsed = time - machine->capture.started;
    const uint64_t second = FSW_EMU_TIME_PER_SECOND;
    const uint64_t periods = elapsed / second * clock_hz + elapsed % second * clock_hz / second;
    return (uint16_t)(periods >> (machine->registers[TPM1_SC] & PRESCALER));
}

static void capture(fsw_emu_machine *machine, int channel, uint64_t time) {
    uint32_t *control = &machine->registers[TPM1_C0SC + channel];
    if (time < machine->capture.started || !(*control & RISING)) {
        return;
    }
    if (emu_pin_function(machine, channel == 0 ? PORTA_PCR12 : PORTA_PCR13) != CAPTURE_PIN) {
        emu_fault(machine, "TPM1", "wrong pin mux");
    }
    machine->registers[TPM1_C0V + channel] = count_at(machine, time);
    *control |= CHF;
    machine->attention = 0;
}

uint64_t emu_capture_advance(fsw_emu_machine *machine) {
    uint64_t next = NEVER;
    for (int channel = 0; channel < 2; channel++) {
        fsw_emu_agenda *edges = &machine->capture.rising_edges[channel];
        for (; emu_agenda_next(edges) <= machine->now; edges->taken++) {
            capture(machine, channel, emu_agenda_next(edges));
        }
        next = emu_earlier(next, emu_agenda_next(edges));
    }
    return next;
}

void emu_capture_read(fsw_emu_machine *machine, emu_register_id id) {
    (void)emu_capture_advance(machine);
    if (id == TPM1_CNT && machine->capture.started != NEVER) {
        machine->registers[id] = count_at(machine, machine->now);
    }
}

void emu_capture_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    uint32_t *held = &machine->registers[id];
    if (id == TPM1_SC && machine->capture.started == NEVER &&
        (value & ~(uint32_t)PRESCALER) == COUNTS) {
        *held = value;
        machine->capture.started = machine->now;
    } else if ((id == TPM1_C0SC || id == TPM1_C1SC) &&
               (value & ~(uint32_t)(RISING | CHIE | CHF)) == 0) {
        /* Writing 1 clears the flag. */
        *held = (value & ~(uint32_t)CHF) | (*held & ~value & CHF);
    } else {
        emu_fault(machine, "TPM1", "a setting that has no model");
    }
}

bool emu_capture_interrupts(const fsw_emu_machine *machine) {
    return (machine->registers[TPM1_C0SC] & (CHIE | CHF)) == (CHIE | CHF) ||
           (machine->registers[TPM1_C1SC] & (CHIE | CHF)) == (CHIE | CHF);
}

bool fsw_emu_pulse(fsw_emu_machine *machine, int32_t channel, uint64_t time) {
    return emu_agenda_add(&machine->capture.rising_edges[channel], time);
}
