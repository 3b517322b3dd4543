/* Finds the register behind an access, checks its width and its clock, and calls its model. */
#include <stddef.h>

#include "host/emulator/machine_internal.h"

#define DESCRIBE(name, address, bytes, reset_value) {#name, address, bytes, reset_value},
static const fsw_emu_register REGISTERS[REGISTER_COUNT] = {EMU_REGISTERS(DESCRIBE)};

static const struct {
    emu_register_id first, last, gate;
    uint32_t bit;
} GATES[] = {
    {UART0_BDH, UART0_D, SIM_SCGC4, BIT(10)},      {UART1_BDH, UART1_D, SIM_SCGC4, BIT(11)},
    {UART2_BDH, UART2_D, SIM_SCGC4, BIT(12)},      {I2C0_F, I2C0_D, SIM_SCGC4, BIT(6)},
    {PIT_LDVAL0, PIT_MCR, SIM_SCGC6, BIT(23)},     {PORTA_PCR1, PORTA_PCR13, SIM_SCGC5, BIT(9)},
    {PORTD_PCR2, PORTD_PCR5, SIM_SCGC5, BIT(12)},  {GPIOD_PDOR, GPIOD_PDDR, SIM_SCGC5, BIT(12)},
    {PORTE_PCR0, PORTE_PCR29, SIM_SCGC5, BIT(13)}, {GPIOE_PDOR, GPIOE_PDDR, SIM_SCGC5, BIT(13)},
    {TPM1_SC, TPM1_C1V, SIM_SCGC6, BIT(25)},       {FTFA_FSTAT, FTFA_FCCOB7, SIM_SCGC6, BIT(0)},
};

const fsw_emu_register *fsw_emu_register_at(int32_t index) {
    return index >= 0 && index < REGISTER_COUNT ? &REGISTERS[index] : NULL;
}

static bool is_clocked(const fsw_emu_machine *machine, emu_register_id id) {
    for (size_t row = 0; row < sizeof GATES / sizeof GATES[0]; row++) {
        if (id >= GATES[row].first && id <= GATES[row].last) {
            return machine->registers[GATES[row].gate] & GATES[row].bit;
        }
    }
    return true;
}

/* REGISTER_COUNT if the access is refused. */
static emu_register_id decode(fsw_emu_machine *machine, uint64_t address, unsigned size) {
    emu_register_id id = 0;
    while (id < REGISTER_COUNT && REGISTERS[id].address != address) {
        id++;
    }
    if (id == REGISTER_COUNT) {
        emu_fault(machine, "bus", "an access to a register that has no model");
    } else if (REGISTERS[id].bytes != size) {
        emu_fault(machine, REGISTERS[id].name, "an access of the wrong width");
    } else if (!is_clocked(machine, id)) {
        emu_fault(machine, REGISTERS[id].name, "an access to an unclocked peripheral");
    }
    return machine->fault == NULL ? id : REGISTER_COUNT;
}

static uint32_t bus_read(fsw_emu_machine *machine, uint64_t address, unsigned size) {
    const emu_register_id id = decode(machine, address, size);
    if (id == REGISTER_COUNT) {
        return 0;
    }
    if (id <= UART2_D) {
        emu_uart_read(machine, id);
    } else if (id <= PIT_MCR) {
        emu_timer_read(machine, id);
    } else if (id >= I2C0_F && id <= I2C0_D) {
        return emu_i2c_read(machine, id);
    } else if (id == MCG_S) {
        emu_clocks_update(machine);
    } else if (id == GPIOD_PDIR) {
        return emu_port_d_inputs(machine);
    } else if (id >= TPM1_SC && id <= TPM1_C1V) {
        emu_capture_read(machine, id);
    } else if (id == FTFA_FSTAT) {
        emu_flash_await(machine);
    }
    return machine->registers[id];
}

static void bus_write(fsw_emu_machine *machine, uint64_t address, unsigned size, uint32_t value) {
    const emu_register_id id = decode(machine, address, size);
    machine->attention = 0;
    if (id <= UART2_D) {
        emu_uart_write(machine, id, value);
    } else if (id <= PIT_MCR) {
        emu_timer_write(machine, id, value);
    } else if (id <= SCB_SHPR3) {
        emu_core_write(machine, id, value);
    } else if (id <= I2C0_D) {
        emu_i2c_write(machine, id, value);
    } else if (id <= SIM_SRVCOP) {
        emu_watchdog_write(machine, id, value);
    } else if (id == MCG_S || id == RCM_SRS0 || id == RCM_SRS1) {
        emu_fault(machine, REGISTERS[id].name, "a write to a read-only register");
    } else if (id <= OSC0_CR) {
        machine->registers[id] = value;
        emu_clocks_update(machine);
    } else if (id <= PORTE_PCR29) {
        emu_pins_write(machine, id, value);
    } else if (id <= TPM1_C1V) {
        emu_capture_write(machine, id, value);
    } else if (id <= MCM_PLACR) {
        emu_flash_write(machine, id, value);
    }
}

uint64_t fsw_emu_on_read(void *engine, uint64_t offset, unsigned size, void *machine) {
    (void)engine;
    return bus_read(machine, FSW_EMU_PERIPHERALS_START + offset, size);
}

void fsw_emu_on_write(void *engine, uint64_t offset, unsigned size, uint64_t value, void *machine) {
    (void)engine;
    const uint32_t bits = size == 1 ? (uint8_t)value : (uint32_t)value;
    bus_write(machine, FSW_EMU_PERIPHERALS_START + offset, size, bits);
}

uint64_t fsw_emu_on_system_read(void *engine, uint64_t offset, unsigned size, void *machine) {
    (void)engine;
    return bus_read(machine, FSW_EMU_SYSTEM_START + offset, size);
}

void fsw_emu_on_system_write(void *engine, uint64_t offset, unsigned size, uint64_t value,
                             void *machine) {
    (void)engine;
    bus_write(machine, FSW_EMU_SYSTEM_START + offset, size, (uint32_t)value);
}

uint64_t fsw_emu_on_platform_read(void *engine, uint64_t offset, unsigned size, void *machine) {
    (void)engine;
    return bus_read(machine, FSW_EMU_PLATFORM_START + offset, size);
}

void fsw_emu_on_platform_write(void *engine, uint64_t offset, unsigned size, uint64_t value,
                               void *machine) {
    (void)engine;
    bus_write(machine, FSW_EMU_PLATFORM_START + offset, size, (uint32_t)value);
}

uint64_t emu_advance_peripherals(fsw_emu_machine *machine) {
    uint64_t next = emu_earlier(emu_uart_advance(machine), emu_timer_advance(machine));
    next = emu_earlier(next, emu_earlier(emu_capture_advance(machine), emu_flash_advance(machine)));
    return emu_earlier(next, emu_watchdog_advance(machine));
}

void fsw_emu_reset(fsw_emu_machine *machine, uint32_t cause) {
    emu_flash_interrupt(machine);
    for (int id = 0; id < REGISTER_COUNT; id++) {
        machine->registers[id] = REGISTERS[id].reset_value;
    }
    machine->registers[RCM_SRS0] = cause & 0xFFU;
    machine->registers[RCM_SRS1] = cause >> 8U;
    machine->reset_request = 0;
    machine->resets++;
    machine->fault = NULL;
    machine->timer_due[0] = machine->timer_due[1] = NEVER;
    machine->capture.started = NEVER;
    emu_flash_reset(machine);
    emu_clocks_reset(machine);
    emu_watchdog_reset(machine);
    emu_uart_reset(machine);
    emu_i2c_reset(machine);
    emu_restart_processor(machine);
}
