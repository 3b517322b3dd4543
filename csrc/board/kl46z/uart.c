#include "board/kl46z/uart.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"

#define LINK_BAUD 115200u
#ifndef RECEIVER_BAUD // the builder sets it
#define RECEIVER_BAUD 115200u
#endif
#define OVERSAMPLING 16u
#define DIVISOR(clock_hz, baud) (((clock_hz) / OVERSAMPLING + (baud) / 2u) / (baud))

// Beyond a batch, 4 ms at 115200 baud: how long the parsers may take over one message of each
// receiver.
#define RING_BYTES 64u
#define SEND_LIMIT_BEATS 3u
#define RECEIVE_ERRORS (UART_S1_OR | UART_S1_NF | UART_S1_FE | UART_S1_PF)
#define LISTENING (UART_C2_RE | UART_C2_RIE)

// The interrupt alone advances `written`, and the reader alone `taken`.
typedef struct {
    uint8_t written;
    uint8_t taken;
    uart_counts counts;
    uint8_t bytes[RING_BYTES];
} ring;

static volatile ring rings[UART_COUNT];
static const uint8_t *volatile next_to_send;
static volatile uint32_t left_to_send;

static void start_port(int port, uint32_t divisor, uint8_t control) {
    UART_BDH(port) = (uint8_t)(divisor >> 8);
    UART_BDL(port) = (uint8_t)divisor;
    // An overrun may stall reception, so it must interrupt even with no byte waiting.
    UART_C3(port) = UART_C3_ORIE;
    UART_C2(port) = control;
}

void uart_start(void) {
    SIM_SCGC4 |= SIM_SCGC4_UART0 | SIM_SCGC4_UART1 | SIM_SCGC4_UART2;
    PORTA_PCR1 = PIN_MUX(2u) | PIN_PULL_UP;
    PORTA_PCR2 = PIN_MUX(2u);
    // The receivers' transmit pins stay undriven: an idle line would feed a receiver that is off.
    PORTE_PCR1 = PIN_MUX(3u) | PIN_PULL_UP;
    PORTE_PCR17 = PIN_MUX(3u) | PIN_PULL_UP;
    start_port(UART_LINK, DIVISOR(CPU_CORE_HZ, LINK_BAUD), LISTENING | UART_C2_TE);
    start_port(UART_FIRST_RECEIVER, DIVISOR(CPU_BUS_HZ, RECEIVER_BAUD), LISTENING);
    start_port(UART_SECOND_RECEIVER, DIVISOR(CPU_BUS_HZ, RECEIVER_BAUD), LISTENING);
    SCB_SHPR3 = SCB_SHPR3_PENDSV_LOWEST;
    NVIC_ISER = 1u << IRQ_UART0 | 1u << IRQ_UART1 | 1u << IRQ_UART2;
}

// Inlined, so that each handler has its addresses as constants.
static inline __attribute__((always_inline)) void receive(int port) {
    const uint32_t status = UART_S1(port);
    if (!(status & (UART_S1_RDRF | RECEIVE_ERRORS))) {
        return;
    }
    volatile ring *queue = &rings[port];
    // Reading the data clears the errors of UART1 and UART2; UART0 wants them written back.
    const uint8_t byte = UART_D(port);
    if (port == UART_LINK) {
        UART_S1(port) = (uint8_t)(status & RECEIVE_ERRORS);
    }
    if (status & UART_S1_OR) {
        queue->counts.lost++;
    }
    const uint8_t written = queue->written;
    const uint8_t waiting = (uint8_t)(written - queue->taken);
    if (status & UART_S1_FE) {
        queue->counts.garbled++;
    } else if (waiting == RING_BYTES) {
        queue->counts.lost++;
    } else if (status & UART_S1_RDRF) {
        queue->bytes[written % RING_BYTES] = byte;
        queue->written = (uint8_t)(written + 1);
        queue->counts.received++;
        if (waiting + 1u >= UART_BATCH_BYTES) {
            SCB_ICSR = SCB_ICSR_PENDSVSET;
        }
    }
}

static void transmit(void) {
    if (left_to_send > 0 && (UART_S1(UART_LINK) & UART_S1_TDRE)) {
        UART_D(UART_LINK) = *next_to_send++;
        left_to_send--;
    }
    if (left_to_send == 0) {
        UART_C2(UART_LINK) = LISTENING | UART_C2_TE;
    }
}

void uart0_handler(void) {
    receive(UART_LINK);
    transmit();
}

void uart1_handler(void) {
    receive(UART_FIRST_RECEIVER);
}

void uart2_handler(void) {
    receive(UART_SECOND_RECEIVER);
}

uint32_t uart_take(int port, uint8_t *bytes, uint32_t room) {
    volatile ring *queue = &rings[port];
    uint32_t count = 0;
    for (uint8_t taken = queue->taken; count < room && taken != queue->written; count++) {
        bytes[count] = queue->bytes[taken % RING_BYTES];
        queue->taken = ++taken;
    }
    return count;
}

uart_counts uart_counts_of(int port) {
    const volatile uart_counts *counts = &rings[port].counts;
    return (uart_counts){counts->received, counts->lost, counts->garbled};
}

void uart_send(const uint8_t *bytes, uint32_t length) {
    const uint32_t first_beat = timer_beats();
    cpu_barrier();
    next_to_send = bytes;
    left_to_send = length;
    UART_C2(UART_LINK) = LISTENING | UART_C2_TE | UART_C2_TIE;
    while (timer_sleep_while(&left_to_send)) {
        if (timer_beats() - first_beat >= SEND_LIMIT_BEATS) {
            left_to_send = 0;
        }
    }
    next_to_send = 0;
}

void uart_finish_sending(void) {
    (void)cpu_wait_for(&UART_S1(UART_LINK), UART_S1_TC, UART_S1_TC, 1000u);
}
