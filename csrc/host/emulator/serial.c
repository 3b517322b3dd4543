/* The three UARTs and their lines, at 8N1. Only UART0's transmit line leads anywhere. */
#include <math.h>

#include "host/emulator/machine_internal.h"

enum { BDH, BDL, C2, S1, C3, D, PER_UART };
enum { RE = 0x04, TE = 0x08, RIE = 0x20, TCIE = 0x40, TIE = 0x80, ORIE = 0x08 };
enum { OR = 0x08, RDRF = 0x20, TC = 0x40, TDRE = 0x80 };
#define BITS_PER_BYTE 10U
#define BAUD_TOLERANCE 0.025

static const struct {
    const char *name;
    emu_register_id receive_pin;
    uint32_t function;
} WIRING[3] = {{"UART0", PORTA_PCR1, 2}, {"UART1", PORTE_PCR1, 3}, {"UART2", PORTE_PCR17, 3}};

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

static void check_line(fsw_emu_machine *machine, int port, emu_register_id pin) {
    const uint32_t *registers = registers_of(machine, port);
    const double clock_hz = port == 0 ? emu_uart0_clock_hz(machine) : machine->clocks.bus_hz;
    const double divisor = 16.0 * ((registers[BDH] & 0x1FU) << 8U | registers[BDL]);
    const double needed_hz = divisor * machine->uarts[port].line_baud;
    if (emu_pin_function(machine, pin) != WIRING[port].function) {
        emu_fault(machine, WIRING[port].name, "wrong pin mux");
    } else if (fabs(clock_hz - needed_hz) >= BAUD_TOLERANCE * needed_hz) {
        emu_fault(machine, WIRING[port].name, "wrong baud rate");
    }
}

static void receive(fsw_emu_machine *machine, int port) {
    fsw_emu_uart *uart = &machine->uarts[port];
    uint32_t *registers = registers_of(machine, port);
    const uint8_t byte = pop(&uart->incoming);
    const bool more = uart->incoming.taken != uart->incoming.written;
    uart->arrival = more ? uart->arrival + byte_time(uart) : NEVER;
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

static void shift_out(fsw_emu_machine *machine, uint64_t start) {
    fsw_emu_uart *uart = &machine->uarts[0];
    uint32_t *status = &machine->registers[UART0_S1];
    if (*status & TDRE) {
        *status |= TC;
        uart->departure = NEVER;
    } else {
        *status = (*status | TDRE) & ~(uint32_t)TC;
        uart->shifting = uart->waiting;
        uart->departure = start + byte_time(uart);
    }
}

static void transmit(fsw_emu_machine *machine, int port, uint8_t byte) {
    uint32_t *registers = registers_of(machine, port);
    if (port != 0 || !(registers[C2] & TE) || !(registers[S1] & TDRE)) {
        emu_fault(machine, WIRING[port].name, "the transmitter is unwired, off or full");
        return;
    }
    check_line(machine, port, PORTA_PCR2);
    machine->uarts[port].waiting = byte;
    registers[S1] &= ~(uint32_t)TDRE;
    if (machine->uarts[port].departure == NEVER) {
        shift_out(machine, machine->now);
    }
}

uint64_t emu_uart_advance(fsw_emu_machine *machine) {
    fsw_emu_uart *link = &machine->uarts[0];
    while (link->departure <= machine->now) {
        /* As on a real line, what nobody collects is lost. */
        (void)push(&machine->sent, link->shifting);
        shift_out(machine, link->departure);
    }
    uint64_t next = link->departure;
    for (int port = 0; port < 3; port++) {
        while (machine->uarts[port].arrival <= machine->now) {
            receive(machine, port);
        }
        next = emu_earlier(next, machine->uarts[port].arrival);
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
    } else if (role <= BDL && (registers[C2] & (RE | TE))) {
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

uint32_t fsw_emu_offer(fsw_emu_machine *machine, int32_t port, const uint8_t *bytes,
                       uint32_t count) {
    fsw_emu_uart *uart = &machine->uarts[port];
    uint32_t queued = 0;
    while (queued < count && push(&uart->incoming, bytes[queued])) {
        queued++;
    }
    if (queued > 0 && uart->arrival == NEVER) {
        uart->arrival = machine->now + byte_time(uart);
    }
    return queued;
}

uint32_t fsw_emu_collect(fsw_emu_machine *machine, uint8_t *bytes, uint32_t count) {
    uint32_t taken = 0;
    for (; taken < count && machine->sent.taken != machine->sent.written; taken++) {
        bytes[taken] = pop(&machine->sent);
    }
    return taken;
}
