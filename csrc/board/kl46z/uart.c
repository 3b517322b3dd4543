#include "board/kl46z/uart.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "executive/inbox.h"

#define LINK_BAUD 115200u
#define OVERSAMPLING 16u
#define DIVISOR(clock_hz, baud) (((clock_hz) / OVERSAMPLING + (baud) / 2u) / (baud))

// Beyond a batch, 4 ms at 115200 baud: how long the parsers may take over one message of each
// receiver.
#define RING_BYTES 64u
#define SEND_LIMIT_BEATS 3u
#define RECEIVE_ERRORS (UART_S1_OR | UART_S1_NF | UART_S1_FE | UART_S1_PF)
#define RUNNING (UART_C2_RE | UART_C2_RIE | UART_C2_TE)
#define MARKS 4u
#define QUIET_STEPS (TIMER_STEPS_PER_SECOND / (1000000u / FSW_QUIET_LINE_US))
// An arrival is stamped in an interrupt, whose latency varies. A finer stamp would mean little.
#define ARRIVAL_GRAIN_US 250u

// The interrupt alone advances `written`, and the reader alone `taken`.
typedef struct {
    uint8_t written;
    uint8_t taken;
    uart_counts counts;
    uint8_t bytes[RING_BYTES];
} ring;

// Likewise.
typedef struct {
    uint8_t written;
    uint8_t taken;
    uint32_t last_byte_step;
    uart_mark marks[MARKS];
} mark_ring;

static volatile ring rings[UART_COUNT];
static volatile mark_ring mark_rings[UART_COUNT - UART_FIRST_RECEIVER];
static const uint8_t *volatile next_to_send[UART_COUNT];
static volatile uint32_t left_to_send[UART_COUNT];

static void start_port(int port, uint32_t divisor) {
    UART_C2(port) = 0;
    UART_BDH(port) = (uint8_t)(divisor >> 8);
    UART_BDL(port) = (uint8_t)divisor;
    // An overrun may stall reception, so it must interrupt even with no byte waiting.
    UART_C3(port) = UART_C3_ORIE;
    UART_C2(port) = RUNNING;
}

void uart_start(void) {
    SIM_SCGC4 |= SIM_SCGC4_UART0 | SIM_SCGC4_UART1 | SIM_SCGC4_UART2;
    PORTA_PCR1 = PIN_MUX(2u) | PIN_PULL_UP;
    PORTA_PCR2 = PIN_MUX(2u);
    // pins.c connects the lines to the receivers.
    PORTE_PCR1 = PIN_MUX(3u) | PIN_PULL_UP;
    PORTE_PCR17 = PIN_MUX(3u) | PIN_PULL_UP;
    start_port(UART_LINK, DIVISOR(CPU_CORE_HZ, LINK_BAUD));
    start_port(UART_FIRST_RECEIVER, DIVISOR(CPU_BUS_HZ, RECEIVER_BAUD));
    start_port(UART_SECOND_RECEIVER, DIVISOR(CPU_BUS_HZ, RECEIVER_BAUD));
    SCB_SHPR3 = SCB_SHPR3_PENDSV_LOWEST;
    NVIC_ISER = 1u << IRQ_UART0 | 1u << IRQ_UART1 | 1u << IRQ_UART2;
}

static void put_mark(int port, uint32_t timer_us, bool is_pulse) {
    volatile mark_ring *queue = &mark_rings[port - UART_FIRST_RECEIVER];
    const uint8_t written = queue->written;
    if ((uint8_t)(written - queue->taken) < MARKS) {
        volatile uart_mark *mark = &queue->marks[written % MARKS];
        mark->timer_us = timer_us;
        mark->position = rings[port].written;
        mark->is_pulse = is_pulse;
        queue->written = (uint8_t)(written + 1);
    }
    SCB_ICSR = SCB_ICSR_PENDSVSET;
}

void uart_mark_pulse(int port, uint32_t timer_us) {
    put_mark(port, timer_us, true);
}

static inline __attribute__((always_inline)) void stamp_after_silence(int port) {
    volatile mark_ring *queue = &mark_rings[port - UART_FIRST_RECEIVER];
    const uint32_t step = timer_steps();
    if (step - queue->last_byte_step >= QUIET_STEPS) {
        put_mark(port, timer_rounded_us(ARRIVAL_GRAIN_US), false);
    }
    queue->last_byte_step = step;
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
    } else {
        stamp_after_silence(port);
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

static inline __attribute__((always_inline)) void transmit(int port) {
    if (!(UART_C2(port) & UART_C2_TIE)) {
        return;
    }
    if (left_to_send[port] > 0 && (UART_S1(port) & UART_S1_TDRE)) {
        UART_D(port) = *next_to_send[port]++;
        left_to_send[port]--;
    }
    if (left_to_send[port] == 0) {
        UART_C2(port) = RUNNING;
    }
}

void uart0_handler(void) {
    receive(UART_LINK);
    transmit(UART_LINK);
}

void uart1_handler(void) {
    receive(UART_FIRST_RECEIVER);
    transmit(UART_FIRST_RECEIVER);
}

void uart2_handler(void) {
    receive(UART_SECOND_RECEIVER);
    transmit(UART_SECOND_RECEIVER);
}

static const volatile uart_mark *next_mark(int port) {
    if (port == UART_LINK) {
        return 0;
    }
    const volatile mark_ring *queue = &mark_rings[port - UART_FIRST_RECEIVER];
    return queue->taken == queue->written ? 0 : &queue->marks[queue->taken % MARKS];
}

bool uart_take_mark(int port, uart_mark *mark) {
    const volatile uart_mark *next = next_mark(port);
    if (next == 0 || next->position != rings[port].taken) {
        return false;
    }
    *mark = (uart_mark){.timer_us = next->timer_us, .is_pulse = next->is_pulse};
    mark_rings[port - UART_FIRST_RECEIVER].taken++;
    return true;
}

uint32_t uart_take(int port, uint8_t *bytes, uint32_t room) {
    volatile ring *queue = &rings[port];
    // In this order, a mark that comes meanwhile stands after all that is taken.
    const uint8_t written = queue->written;
    const volatile uart_mark *mark = next_mark(port);
    const uint8_t end = mark != 0 ? mark->position : written;
    uint32_t count = 0;
    for (uint8_t taken = queue->taken; count < room && taken != end; count++) {
        bytes[count] = queue->bytes[taken % RING_BYTES];
        queue->taken = ++taken;
    }
    if (mark != 0 || count == room) {
        SCB_ICSR = SCB_ICSR_PENDSVSET;
    }
    return count;
}

uart_counts uart_counts_of(int port) {
    const volatile uart_counts *counts = &rings[port].counts;
    return (uart_counts){counts->received, counts->lost, counts->garbled};
}

static void begin_sending(int port, const uint8_t *bytes, uint32_t length) {
    cpu_barrier();
    next_to_send[port] = bytes;
    left_to_send[port] = length;
    UART_C2(port) = RUNNING | UART_C2_TIE;
}

void uart_tell_receiver(int port, uint32_t baud, const uint8_t *bytes, uint32_t length) {
    const uint32_t divisor = DIVISOR(CPU_BUS_HZ, baud);
    // Starting again would lose a byte that is arriving.
    if (divisor != (uint32_t)(UART_BDH(port) << 8 | UART_BDL(port))) {
        start_port(port, divisor);
    }
    if (length > 0) {
        begin_sending(port, bytes, length);
    }
}

void uart_send(const uint8_t *bytes, uint32_t length) {
    const uint32_t first_beat = timer_beats();
    begin_sending(UART_LINK, bytes, length);
    while (timer_sleep_while(&left_to_send[UART_LINK])) {
        if (timer_beats() - first_beat >= SEND_LIMIT_BEATS) {
            left_to_send[UART_LINK] = 0;
        }
    }
    next_to_send[UART_LINK] = 0;
}

void uart_finish_sending(void) {
    (void)cpu_wait_for(&UART_S1(UART_LINK), UART_S1_TC, UART_S1_TC, 1000u);
}
