// Captures the rising edge of each receiver's pulse per second with TPM1. The hardware latches the
// instant, so the interrupt's latency does not enter. It goes to the receiver's UART as a mark.
#ifndef BOARD_PULSES_H
#define BOARD_PULSES_H

void pulses_start(void);
// Call once a tick. A line that chatters is ignored until then, so that it cannot starve the rest.
void pulses_listen(void);

#endif
