/* Pin control and GPIO. */
#include <stddef.h>

#include "host/emulator/machine_internal.h"

enum { OUTPUT, SET, CLEAR, TOGGLE, INPUT, DIRECTION, PER_PORT };
enum { PLAIN_PIN = 1 };

static const struct {
    char port;
    int32_t pin;
    emu_register_id control;
} PINS[] = {{'D', 2, PORTD_PCR2},   {'D', 3, PORTD_PCR3},   {'D', 5, PORTD_PCR5},
            {'E', 24, PORTE_PCR24}, {'E', 25, PORTE_PCR25}, {'E', 29, PORTE_PCR29}};

int32_t fsw_emu_pin_level(const fsw_emu_machine *machine, char port, int32_t pin) {
    const uint32_t *gpio = &machine->registers[port == 'D' ? GPIOD_PDOR : GPIOE_PDOR];
    for (size_t row = 0; row < sizeof PINS / sizeof PINS[0]; row++) {
        if (PINS[row].port == port && PINS[row].pin == pin && (gpio[DIRECTION] & BIT(pin)) &&
            emu_pin_function(machine, PINS[row].control) == PLAIN_PIN) {
            return (gpio[OUTPUT] & BIT(pin)) != 0;
        }
    }
    return -1;
}

/* Without its pull-up the strap's pin floats, and is taken to read low. */
uint32_t emu_port_d_inputs(const fsw_emu_machine *machine) {
    const bool pulled_up = (machine->registers[PORTD_PCR4] & 3U) == 3U;
    const bool is_input = emu_pin_function(machine, PORTD_PCR4) == PLAIN_PIN;
    return is_input && pulled_up && !machine->strap_grounded ? BIT(4) : 0;
}

static bool feeds_receiver(const fsw_emu_machine *machine, emu_register_id line, int32_t enable) {
    return emu_pin_function(machine, line) != 0 && fsw_emu_pin_level(machine, 'D', enable) != 1;
}

void emu_pins_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    const uint32_t role = id <= GPIOE_PDDR ? (id - GPIOD_PDOR) % PER_PORT : PER_PORT;
    if (role == SET) {
        machine->registers[id - SET] |= value;
    } else if (role == CLEAR) {
        machine->registers[id - CLEAR] &= ~value;
    } else if (role == TOGGLE) {
        machine->registers[id - TOGGLE] ^= value;
    } else {
        machine->registers[id] = value;
    }
    if (feeds_receiver(machine, PORTE_PCR0, 2) || feeds_receiver(machine, PORTE_PCR16, 3)) {
        emu_fault(machine, "receiver", "its input is driven while it has no power");
    }
    emu_i2c_pins_changed(machine);
}
