// UART0 (telemetry and commands) and UART1 and UART2 (the receivers), all 8N1.
// A received byte goes into a small ring. A batch of them raises PendSV, whose handler must take
// them; doing so for each byte would double the cost of a full line.
#ifndef BOARD_UART_H
#define BOARD_UART_H

#include <stdbool.h>
#include <stdint.h>

enum { UART_LINK = 0, UART_FIRST_RECEIVER = 1, UART_SECOND_RECEIVER = 2, UART_COUNT = 3 };
#define UART_BATCH_BYTES 16u
#ifndef RECEIVER_BAUD // the builder sets it
#define RECEIVER_BAUD 115200u
#endif

// A reading of the timer that stands between two of a receiver's bytes.
typedef struct {
    uint32_t timer_us;
    uint8_t position; // private
    bool is_pulse;    // else the arrival of the next byte, which ended a silence
} uart_mark;

// Since the last reset, modulo 2^16.
typedef struct {
    uint16_t received;
    uint16_t lost;    // overruns of the UART or of the ring
    uint16_t garbled; // framing errors: most often a wrong baud rate
} uart_counts;

void uart_start(void);
// For an IRQ's handler: puts a pulse after the bytes that a receiver has sent so far.
void uart_mark_pulse(int port, uint32_t timer_us);
// Takes a receiver's next mark, if no byte comes before it.
bool uart_take_mark(int port, uart_mark *mark);
// Moves up to `room` bytes out of the ring, but none past a mark, and gives how many. If it leaves
// a mark or a batch, it raises PendSV again.
uint32_t uart_take(int port, uint8_t *bytes, uint32_t room);
uart_counts uart_counts_of(int port);

// Sets a receiver's line to `baud`, and begins to send. The bytes must last until they have gone.
void uart_tell_receiver(int port, uint32_t baud, const uint8_t *bytes, uint32_t length);

// Sends on the link, asleep meanwhile. Gives up after 0.2 to 0.3 s, enough for 2 KiB.
void uart_send(const uint8_t *bytes, uint32_t length);
// uart_send returns with two bytes still to leave. This waits for them.
void uart_finish_sending(void);

#endif
