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
    emu_i2c_pins_changed(machine);
}
