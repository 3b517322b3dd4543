// UART0 (telemetry and commands) and UART1 and UART2 (the receivers), all 8N1.
// A received byte goes into a small ring. A batch of them raises PendSV, whose handler must take
// them; doing so for each byte would double the cost of a full line.
#ifndef BOARD_UART_H
#define BOARD_UART_H

#include <stdint.h>

enum { UART_LINK = 0, UART_FIRST_RECEIVER = 1, UART_SECOND_RECEIVER = 2, UART_COUNT = 3 };
#define UART_BATCH_BYTES 16u

// Since the last reset, modulo 2^16.
typedef struct {
    uint16_t received;
    uint16_t lost;    // overruns of the UART or of the ring
    uint16_t garbled; // framing errors: most often a wrong baud rate
} uart_counts;

void uart_start(void);
// Moves up to `room` bytes out of the ring, and gives how many.
uint32_t uart_take(int port, uint8_t *bytes, uint32_t room);
uart_counts uart_counts_of(int port);

// Sends on the link, asleep meanwhile. Gives up after 0.2 to 0.3 s, enough for 2 KiB.
void uart_send(const uint8_t *bytes, uint32_t length);
// uart_send returns with two bytes still to leave. This waits for them.
void uart_finish_sending(void);

#endif
