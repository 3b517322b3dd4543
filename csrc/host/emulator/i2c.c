/* I2C0 as a master, and the bus to the magnetometer. */
#include "host/emulator/machine_internal.h"

enum { RSTA = 0x04, TXAK = 0x08, TX = 0x10, MST = 0x20, IICEN = 0x80 };
enum { RXAK = 0x01, IICIF = 0x02, ARBL = 0x10, BUSY = 0x20, TCF = 0x80 };
enum { I2C_FUNCTION = 5, SCL_PIN = 24, SDA_PIN = 25, CLOCKS_PER_BYTE = 9 };
#define FASTEST_HZ 400000U

static const uint16_t DIVIDERS[64] = {
    20,  22,  24,  26,   28,   30,   34,   40,   28,   32,   36,   40,   44,   48,   56,   68,
    48,  56,  64,  72,   80,   88,   104,  128,  80,   96,   112,  128,  144,  160,  192,  240,
    160, 192, 224, 256,  288,  320,  384,  480,  320,  384,  448,  512,  576,  640,  768,  960,
    640, 768, 896, 1024, 1152, 1280, 1536, 1920, 1280, 1536, 1792, 2048, 2304, 2560, 3072, 3840};

static void refuse(fsw_emu_machine *machine, const char *what) {
    emu_fault(machine, "I2C0", what);
}

static uint64_t clock_period(const fsw_emu_machine *machine) {
    const uint32_t setting = machine->registers[I2C0_F];
    return emu_duration((uint64_t)DIVIDERS[setting & 63U] << (setting >> 6U),
                        machine->clocks.bus_hz);
}

static void begin_byte(fsw_emu_machine *machine) {
    if (machine->i2c.byte_done != NEVER) {
        refuse(machine, "the data register is touched in mid-byte");
    }
    machine->registers[I2C0_S] &= ~(uint32_t)TCF;
    machine->i2c.byte_done = machine->now + CLOCKS_PER_BYTE * clock_period(machine);
}

static void start(fsw_emu_machine *machine) {
    if (emu_pin_function(machine, PORTE_PCR24) != I2C_FUNCTION ||
        emu_pin_function(machine, PORTE_PCR25) != I2C_FUNCTION) {
        refuse(machine, "wrong pin mux");
    } else if (clock_period(machine) < emu_duration(1, FASTEST_HZ)) {
        refuse(machine, "the clock is above 400 kHz");
    }
    machine->i2c = (fsw_emu_i2c){.byte_done = NEVER, .expects_address = true};
    if (machine->mag3110.holds_sda != 0) {
        machine->registers[I2C0_S] |= ARBL | IICIF;
        machine->registers[I2C0_C1] &= ~(uint32_t)MST;
    } else {
        machine->registers[I2C0_S] |= BUSY;
    }
}

/* A device that was left sending holds the data line at its next zero. */
static void abandon_transfer(fsw_emu_machine *machine) {
    const fsw_emu_i2c *i2c = &machine->i2c;
    if (i2c->selected && i2c->reading && (!i2c->refused_last || i2c->byte_done != NEVER) &&
        machine->mag3110.holds_sda == 0) {
        machine->mag3110.holds_sda = CLOCKS_PER_BYTE - 1;
    }
    machine->i2c = (fsw_emu_i2c){.byte_done = NEVER};
    machine->registers[I2C0_S] &= ~(uint32_t)BUSY;
}

void emu_i2c_reset(fsw_emu_machine *machine) {
    abandon_transfer(machine);
}

static void control(fsw_emu_machine *machine, uint32_t value) {
    const bool was_master = machine->registers[I2C0_C1] & MST;
    machine->registers[I2C0_C1] = value & ~(uint32_t)RSTA;
    if (!(value & IICEN) || !(value & MST)) {
        abandon_transfer(machine);
    } else if ((value & RSTA) && machine->registers[I2C0_F] >> 6U != 0) {
        refuse(machine, "no repeated start is made while MULT is set (erratum e6070)");
    } else if (!was_master || (value & RSTA)) {
        start(machine);
    }
}

static void send(fsw_emu_machine *machine, uint8_t byte) {
    fsw_emu_i2c *i2c = &machine->i2c;
    if ((machine->registers[I2C0_C1] & (MST | TX)) != (MST | TX)) {
        return;
    }
    begin_byte(machine);
    if (i2c->expects_address) {
        i2c->expects_address = false;
        i2c->reading = byte & 1U;
        i2c->selected = emu_mag3110_select(machine, byte >> 1U);
    } else if (i2c->reading) {
        refuse(machine, "a write to a device that was addressed for reading");
    } else if (i2c->selected) {
        emu_mag3110_write(machine, byte);
    }
    uint32_t *status = &machine->registers[I2C0_S];
    *status = i2c->selected ? *status & ~(uint32_t)RXAK : *status | RXAK;
}

static void fetch(fsw_emu_machine *machine) {
    fsw_emu_i2c *i2c = &machine->i2c;
    if (!i2c->reading || i2c->refused_last) {
        refuse(machine, "a byte is clocked in that no device will send");
    }
    begin_byte(machine);
    i2c->refused_last = machine->registers[I2C0_C1] & TXAK;
    machine->registers[I2C0_D] = i2c->selected ? emu_mag3110_read(machine) : 0xFFU;
}

uint32_t emu_i2c_read(fsw_emu_machine *machine, emu_register_id id) {
    if (id == I2C0_S && machine->i2c.byte_done != NEVER) {
        emu_spin(machine, machine->i2c.byte_done);
        if (machine->now >= machine->i2c.byte_done) {
            machine->i2c.byte_done = NEVER;
            machine->registers[I2C0_S] |= IICIF | TCF;
        }
    }
    const uint32_t value = machine->registers[id];
    if (id == I2C0_D && (machine->registers[I2C0_C1] & (MST | TX)) == MST) {
        fetch(machine);
    }
    return value;
}

void emu_i2c_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    if (id == I2C0_C1) {
        control(machine, value);
    } else if (id == I2C0_D) {
        send(machine, (uint8_t)value);
    } else if (id == I2C0_S) {
        machine->registers[id] &= ~(value & (IICIF | ARBL));
    } else {
        machine->registers[id] = value;
    }
}

void emu_i2c_pins_changed(fsw_emu_machine *machine) {
    const int32_t scl = fsw_emu_pin_level(machine, 'E', SCL_PIN);
    if (scl == 1 || fsw_emu_pin_level(machine, 'E', SDA_PIN) == 1) {
        refuse(machine, "an open-drain line is driven high");
    }
    if (machine->i2c.scl_low && scl != 0 && machine->mag3110.holds_sda > 0) {
        machine->mag3110.holds_sda--;
    }
    machine->i2c.scl_low = scl == 0;
}
