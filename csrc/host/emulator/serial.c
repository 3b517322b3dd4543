/* The three UARTs and their lines, at 8N1. */
#include <math.h>
#include <stddef.h>

#include "host/emulator/machine_internal.h"

enum { BDH, BDL, C2, S1, C3, D, PER_UART };
enum { RE = 0x04, TE = 0x08, RIE = 0x20, TCIE = 0x40, TIE = 0x80, ORIE = 0x08 };
enum { OR = 0x08, RDRF = 0x20, TC = 0x40, TDRE = 0x80 };
#define BITS_PER_BYTE 10U
#define BAUD_TOLERANCE 0.025

static const struct {
    const char *name;
    emu_register_id receive_pin;
    emu_register_id transmit_pin;
    uint32_t function;
} WIRING[3] = {{"UART0", PORTA_PCR1, PORTA_PCR2, 2},
               {"UART1", PORTE_PCR1, PORTE_PCR0, 3},
               {"UART2", PORTE_PCR17, PORTE_PCR16, 3}};

static uint32_t *registers_of(fsw_emu_machine *machine, int port) {
    return &machine->registers[UART0_BDH + port * PER_UART];
}

static uint64_t byte_time(const fsw_emu_uart *uart) {
    return emu_duration(BITS_PER_BYTE, uart->line_baud);
}

static bool push(fsw_emu_queue *queue, uint8_t byte) {
    const bool has_room = queue->written - queue->taken < FSW_EMU_QUEUE_BYTES;
    if (has_room) {
        queue->bytes[queue->written++ % FSW_EMU_QUEUE_BYTES] = byte;
    }
    return has_room;
}

static uint8_t pop(fsw_emu_queue *queue) {
    return queue->bytes[queue->taken++ % FSW_EMU_QUEUE_BYTES];
}

double fsw_emu_uart_baud(const fsw_emu_machine *machine, int32_t port) {
    const uint32_t *registers = &machine->registers[UART0_BDH + port * PER_UART];
    const uint32_t source = (machine->registers[SIM_SOPT2] >> 26U) & 3U;
    const double clock_hz =
        port == 0 ? emu_selected_clock_hz(machine, source) : machine->clocks.bus_hz;
    const uint32_t divisor = (registers[BDH] & 0x1FU) << 8U | registers[BDL];
    return divisor == 0 ? 0.0 : clock_hz / (16.0 * divisor);
}

bool fsw_emu_uart_is_sending(const fsw_emu_machine *machine, int32_t port) {
    return machine->uarts[port].departure != NEVER ||
           (machine->registers[UART0_C2 + port * PER_UART] & TIE);
}

static void check_line(fsw_emu_machine *machine, int port, emu_register_id pin) {
    const fsw_emu_uart *uart = &machine->uarts[port];
    const double baud = fsw_emu_uart_baud(machine, port);
    const bool matches = fabs(baud - uart->line_baud) < BAUD_TOLERANCE * uart->line_baud;
    if (emu_pin_function(machine, pin) != WIRING[port].function) {
        emu_fault(machine, WIRING[port].name, "wrong pin mux");
    } else if (baud == 0.0 || !(matches || uart->any_baud)) {
        emu_fault(machine, WIRING[port].name, "wrong baud rate");
    }
}

/* The line is free from `start` on. */
static void expect_next(fsw_emu_uart *uart, uint64_t start) {
    fsw_emu_agenda *pauses = &uart->pauses;
    uart->arrival =
        uart->incoming.taken != uart->incoming.written ? start + byte_time(uart) : NEVER;
    const uint64_t pause_end = emu_agenda_next(pauses);
    if (pause_end != NEVER &&
        uart->paused[pauses->taken % FSW_EMU_AGENDA] == uart->incoming.taken) {
        uart->arrival = pause_end > uart->arrival ? pause_end : uart->arrival;
        pauses->taken++;
    }
}

static void receive(fsw_emu_machine *machine, int port) {
    fsw_emu_uart *uart = &machine->uarts[port];
    uint32_t *registers = registers_of(machine, port);
    const uint8_t byte = pop(&uart->incoming);
    expect_next(uart, uart->arrival);
    if (!(registers[C2] & RE)) {
        return;
    }
    check_line(machine, port, WIRING[port].receive_pin);
    /* The harsher reading of the manual: nothing is received until an overrun is cleared. */
    if (registers[S1] & (RDRF | OR)) {
        registers[S1] |= OR;
        uart->overruns++;
    } else {
        registers[D] = byte;
        registers[S1] |= RDRF;
    }
}

static void shift_out(fsw_emu_machine *machine, int port, uint64_t start) {
    fsw_emu_uart *uart = &machine->uarts[port];
    uint32_t *status = &registers_of(machine, port)[S1];
    if (*status & TDRE) {
        *status |= TC;
        uart->departure = NEVER;
    } else {
        *status = (*status | TDRE) & ~(uint32_t)TC;
        uart->shifting = uart->waiting;
        const uint32_t baud =
            uart->any_baud ? (uint32_t)fsw_emu_uart_baud(machine, port) : uart->line_baud;
        uart->departure = start + emu_duration(BITS_PER_BYTE, baud);
    }
}

/* The line to a receiver that is off is disconnected, and what is sent then goes nowhere. */
static bool is_connected(const fsw_emu_machine *machine, int port) {
    return port == 0 || emu_pin_function(machine, WIRING[port].transmit_pin) != 0;
}

static void transmit(fsw_emu_machine *machine, int port, uint8_t byte) {
    uint32_t *registers = registers_of(machine, port);
    if (!(registers[C2] & TE) || !(registers[S1] & TDRE)) {
        emu_fault(machine, WIRING[port].name, "the transmitter is off or full");
        return;
    }
    if (is_connected(machine, port)) {
        check_line(machine, port, WIRING[port].transmit_pin);
    }
    machine->uarts[port].waiting = byte;
    registers[S1] &= ~(uint32_t)TDRE;
    if (machine->fault == NULL && machine->uarts[port].departure == NEVER) {
        shift_out(machine, port, machine->now);
    }
}

uint64_t emu_uart_advance(fsw_emu_machine *machine) {
    uint64_t next = NEVER;
    for (int port = 0; port < 3; port++) {
        fsw_emu_uart *uart = &machine->uarts[port];
        while (uart->departure <= machine->now) {
            if (is_connected(machine, port)) {
                /* As on a real line, what nobody collects is lost. */
                (void)push(&uart->outgoing, uart->shifting);
            }
            shift_out(machine, port, uart->departure);
        }
        while (uart->arrival <= machine->now) {
            receive(machine, port);
        }
        next = emu_earlier(next, emu_earlier(uart->arrival, uart->departure));
    }
    return next;
}

bool emu_uart_interrupts(const fsw_emu_machine *machine, int port) {
    const uint32_t *registers = &machine->registers[UART0_BDH + port * PER_UART];
    /* Each enable bit stands at the place of its flag. */
    return registers[S1] & ((registers[C2] & (RIE | TCIE | TIE)) | (registers[C3] & ORIE));
}

void emu_uart_read(fsw_emu_machine *machine, emu_register_id id) {
    const int port = (int)id / PER_UART;
    fsw_emu_uart *uart = &machine->uarts[port];
    uint32_t *registers = registers_of(machine, port);
    if (id % PER_UART == S1) {
        uart->overrun_seen = port != 0 && (registers[S1] & OR);
    } else if (id % PER_UART == D) {
        registers[S1] &= ~(uint32_t)(uart->overrun_seen ? RDRF | OR : RDRF);
        uart->overrun_seen = false;
    }
}

void emu_uart_write(fsw_emu_machine *machine, emu_register_id id, uint32_t value) {
    const int port = (int)id / PER_UART;
    uint32_t *registers = registers_of(machine, port);
    const uint32_t role = id % PER_UART;
    if (role == D) {
        transmit(machine, port, (uint8_t)value);
    } else if (role == S1) {
        registers[S1] &= port == 0 ? ~(value & OR) : ~0U;
    } else if (role <= BDL && ((registers[C2] & (RE | TE)) || !(registers[S1] & TC))) {
        emu_fault(machine, WIRING[port].name, "the baud rate is changed while it runs");
    } else {
        registers[role] = value;
    }
}

void emu_uart_reset(fsw_emu_machine *machine) {
    for (int port = 0; port < 3; port++) {
        fsw_emu_uart *uart = &machine->uarts[port];
        uart->departure = NEVER;
        if (uart->incoming.taken == uart->incoming.written) {
            uart->arrival = NEVER;
        }
    }
}

uint32_t fsw_emu_offer(fsw_emu_machine *machine, int32_t port, const uint8_t *bytes, uint32_t count,
                       uint64_t not_before) {
    fsw_emu_uart *uart = &machine->uarts[port];
    if (count > 0 && not_before > machine->now) {
        if (!emu_agenda_add(&uart->pauses, not_before)) {
            return 0;
        }
        uart->paused[(uart->pauses.written - 1U) % FSW_EMU_AGENDA] = uart->incoming.written;
    }
    uint32_t queued = 0;
    while (queued < count && push(&uart->incoming, bytes[queued])) {
        queued++;
    }
    if (queued > 0 && uart->arrival == NEVER) {
        expect_next(uart, machine->now);
    }
    return queued;
}

uint32_t fsw_emu_collect(fsw_emu_machine *machine, int32_t port, uint8_t *bytes, uint32_t count) {
    fsw_emu_queue *sent = &machine->uarts[port].outgoing;
    uint32_t taken = 0;
    for (; taken < count && sent->taken != sent->written; taken++) {
        bytes[taken] = pop(sent);
    }
    return taken;
}
