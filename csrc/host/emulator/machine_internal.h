/* What the parts of the emulated board ask of each other. */
#ifndef FSW_HOST_EMULATOR_MACHINE_INTERNAL_H
#define FSW_HOST_EMULATOR_MACHINE_INTERNAL_H

#include "host/emulator/machine.h"

#define NEVER UINT64_MAX
#define MILLISECOND ((uint64_t)FSW_EMU_TIME_PER_SECOND / 1000U)
#define BIT(number) (1U << (number))

enum { CAUSE_WATCHDOG = 0x20, CAUSE_LOCKUP = 0x200, CAUSE_SOFTWARE = 0x400 };

/* Name, address, bytes, reset value. Written apart from the drivers' list; the tests compare each
 * with the vendor's. The registers of one peripheral stay together, in this order. */
// clang-format off
#define EMU_UART(X, n, base) \
    X(UART##n##_BDH, (base), 1, 0) X(UART##n##_BDL, (base) + 1, 1, 4) \
    X(UART##n##_C2, (base) + 3, 1, 0) X(UART##n##_S1, (base) + 4, 1, 0xC0) \
    X(UART##n##_C3, (base) + 6, 1, 0) X(UART##n##_D, (base) + 7, 1, 0)
#define EMU_TIMER(X, n, base) \
    X(PIT_LDVAL##n, (base), 4, 0) X(PIT_CVAL##n, (base) + 4, 4, 0) \
    X(PIT_TCTRL##n, (base) + 8, 4, 0) X(PIT_TFLG##n, (base) + 12, 4, 0)
#define EMU_GPIO(X, p, base) \
    X(GPIO##p##_PDOR, (base), 4, 0) X(GPIO##p##_PSOR, (base) + 4, 4, 0) \
    X(GPIO##p##_PCOR, (base) + 8, 4, 0) X(GPIO##p##_PTOR, (base) + 12, 4, 0) \
    X(GPIO##p##_PDIR, (base) + 16, 4, 0) X(GPIO##p##_PDDR, (base) + 20, 4, 0)
#define EMU_REGISTERS(X) \
    EMU_UART(X, 0, 0x4006A000) EMU_UART(X, 1, 0x4006B000) EMU_UART(X, 2, 0x4006C000) \
    EMU_TIMER(X, 0, 0x40037100) EMU_TIMER(X, 1, 0x40037110) X(PIT_MCR, 0x40037000, 4, 6) \
    X(NVIC_ISER, 0xE000E100, 4, 0) X(SCB_ICSR, 0xE000ED04, 4, 0) \
    X(SCB_AIRCR, 0xE000ED0C, 4, 0) X(SCB_SHPR3, 0xE000ED20, 4, 0) \
    X(I2C0_F, 0x40066001, 1, 0) X(I2C0_C1, 0x40066002, 1, 0) \
    X(I2C0_S, 0x40066003, 1, 0x80) X(I2C0_D, 0x40066004, 1, 0) \
    X(SIM_COPC, 0x40048100, 4, 0xC) X(SIM_SRVCOP, 0x40048104, 4, 0) \
    X(SIM_SOPT2, 0x40048004, 4, 0) X(SIM_SCGC4, 0x40048034, 4, 0xF0000030) \
    X(SIM_SCGC5, 0x40048038, 4, 0x182) X(SIM_SCGC6, 0x4004803C, 4, 1) \
    X(SIM_CLKDIV1, 0x40048044, 4, 0x10000) \
    X(MCG_C1, 0x40064000, 1, 4) X(MCG_C2, 0x40064001, 1, 0xC0) X(MCG_C4, 0x40064003, 1, 0) \
    X(MCG_C5, 0x40064004, 1, 0) X(MCG_C6, 0x40064005, 1, 0) X(MCG_S, 0x40064006, 1, 0x10) \
    X(OSC0_CR, 0x40065000, 1, 0) \
    X(RCM_SRS0, 0x4007F000, 1, 0x82) X(RCM_SRS1, 0x4007F001, 1, 0) \
    EMU_GPIO(X, D, 0x400FF0C0) EMU_GPIO(X, E, 0x400FF100) \
    X(PORTA_PCR1, 0x40049004, 4, 0x5) X(PORTA_PCR2, 0x40049008, 4, 0x5) \
    X(PORTA_PCR12, 0x40049030, 4, 0x5) X(PORTA_PCR13, 0x40049034, 4, 0x5) \
    X(PORTD_PCR2, 0x4004C008, 4, 0x5) X(PORTD_PCR3, 0x4004C00C, 4, 0x5) \
    X(PORTD_PCR4, 0x4004C010, 4, 0x1) X(PORTD_PCR5, 0x4004C014, 4, 0x1) \
    X(PORTE_PCR0, 0x4004D000, 4, 0x5) X(PORTE_PCR16, 0x4004D040, 4, 0x1) \
    X(PORTE_PCR1, 0x4004D004, 4, 0x5) X(PORTE_PCR17, 0x4004D044, 4, 0x1) \
    X(PORTE_PCR24, 0x4004D060, 4, 0x5) X(PORTE_PCR25, 0x4004D064, 4, 0x5) \
    X(PORTE_PCR29, 0x4004D074, 4, 0x5) \
    X(TPM1_SC, 0x40039000, 4, 0) X(TPM1_CNT, 0x40039004, 4, 0) \
    X(TPM1_C0SC, 0x4003900C, 4, 0) X(TPM1_C1SC, 0x40039014, 4, 0) \
    X(TPM1_C0V, 0x40039010, 4, 0) X(TPM1_C1V, 0x40039018, 4, 0) \
    X(FTFA_FSTAT, 0x40020000, 1, 0) \
    X(FTFA_FCCOB0, 0x40020007, 1, 0) X(FTFA_FCCOB1, 0x40020006, 1, 0) \
    X(FTFA_FCCOB2, 0x40020005, 1, 0) X(FTFA_FCCOB3, 0x40020004, 1, 0) \
    X(FTFA_FCCOB4, 0x4002000B, 1, 0) X(FTFA_FCCOB5, 0x4002000A, 1, 0) \
    X(FTFA_FCCOB6, 0x40020009, 1, 0) X(FTFA_FCCOB7, 0x40020008, 1, 0) \
    X(MCM_PLACR, 0xF000300C, 4, 0)
// clang-format on

#define EMU_REGISTER_ID(name, address, bytes, reset_value) name,
typedef enum { EMU_REGISTERS(EMU_REGISTER_ID) REGISTER_COUNT } emu_register_id;
_Static_assert(REGISTER_COUNT <= FSW_EMU_REGISTER_ROOM, "no room for the registers");

static inline uint64_t emu_earlier(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

/* How long `count` periods of a clock take. */
static inline uint64_t emu_duration(uint64_t count, uint32_t rate_hz) {
    return (uint64_t)((double)count * (double)FSW_EMU_TIME_PER_SECOND / rate_hz + 0.5);
}

static inline uint32_t emu_pin_function(const fsw_emu_machine *machine, emu_register_id control) {
    return (machine->registers[control] >> 8U) & 7U;
}

static inline uint64_t emu_agenda_next(const fsw_emu_agenda *agenda) {
    return agenda->taken == agenda->written ? NEVER : agenda->times[agenda->taken % FSW_EMU_AGENDA];
}

/* False if it is full. */
static inline bool emu_agenda_add(fsw_emu_agenda *agenda, uint64_t time) {
    const bool has_room = agenda->written - agenda->taken < FSW_EMU_AGENDA;
    if (has_room) {
        agenda->times[agenda->written++ % FSW_EMU_AGENDA] = time;
    }
    return has_room;
}

/* Ends the run. Only the first fault is kept. */
void emu_fault(fsw_emu_machine *machine, const char *subject, const char *what);
/* Counts the time up to `until` as spent in the current block, as a polling loop would spend it. */
void emu_spin(fsw_emu_machine *machine, uint64_t until);

/* Counts the cycles of a block. False if it holds an instruction that ARMv6-M lacks. */
bool emu_inspect_block(const uint8_t *code, uint32_t bytes, fsw_emu_block *block,
                       uint32_t *bad_offset);

/* The exception that would preempt the running code but for PRIMASK, or 0. */
uint32_t emu_pending_exception(const fsw_emu_machine *machine);
void emu_enter_exception(fsw_emu_machine *machine, uint32_t number);
void emu_leave_exception(fsw_emu_machine *machine);
void emu_core_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
uint32_t emu_cpu_register(const fsw_emu_machine *machine, int id);
void emu_restart_processor(fsw_emu_machine *machine);

/* A peripheral's `advance` does what has fallen due, and returns when it next needs attention. */
uint64_t emu_advance_peripherals(fsw_emu_machine *machine);

void emu_clocks_reset(fsw_emu_machine *machine);
void emu_clocks_update(fsw_emu_machine *machine);
/* What a value of SOPT2's UART0SRC or TPMSRC selects; 0 if that does not run. */
uint32_t emu_selected_clock_hz(const fsw_emu_machine *machine, uint32_t source);

void emu_watchdog_reset(fsw_emu_machine *machine);
void emu_watchdog_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
uint64_t emu_watchdog_advance(fsw_emu_machine *machine);

void emu_timer_read(fsw_emu_machine *machine, emu_register_id id);
void emu_timer_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
uint64_t emu_timer_advance(fsw_emu_machine *machine);
bool emu_timer_interrupts(const fsw_emu_machine *machine);

void emu_capture_read(fsw_emu_machine *machine, emu_register_id id);
void emu_capture_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
uint64_t emu_capture_advance(fsw_emu_machine *machine);
bool emu_capture_interrupts(const fsw_emu_machine *machine);

/* The first comes before the registers are reset, and the second after. */
void emu_flash_interrupt(fsw_emu_machine *machine);
void emu_flash_reset(fsw_emu_machine *machine);
void emu_flash_await(fsw_emu_machine *machine);
void emu_flash_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
uint64_t emu_flash_advance(fsw_emu_machine *machine);

void emu_uart_reset(fsw_emu_machine *machine);
void emu_uart_read(fsw_emu_machine *machine, emu_register_id id);
void emu_uart_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
uint64_t emu_uart_advance(fsw_emu_machine *machine);
bool emu_uart_interrupts(const fsw_emu_machine *machine, int port);

void emu_i2c_reset(fsw_emu_machine *machine);
uint32_t emu_i2c_read(fsw_emu_machine *machine, emu_register_id id);
void emu_i2c_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);
void emu_i2c_pins_changed(fsw_emu_machine *machine);

uint32_t emu_port_d_inputs(const fsw_emu_machine *machine);
void emu_pins_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value);

/* The first gives whether the sensor acknowledges its address. */
bool emu_mag3110_select(fsw_emu_machine *machine, uint32_t address);
void emu_mag3110_write(fsw_emu_machine *machine, uint8_t byte);
uint8_t emu_mag3110_read(fsw_emu_machine *machine);

#endif
