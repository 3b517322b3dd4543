#ifndef BOARD_CLOCK_H
#define BOARD_CLOCK_H

#include <stdbool.h>

// Runs the core, UART0 and the TPM at 48 MHz and the bus at 24 MHz. False if the crystal or the PLL
// does not start: the same rates then come from the internal reference, which keeps poor time.
bool clock_start(void);

#endif
