// The receivers' power-enable pins (high is on) and the two LEDs.
#ifndef BOARD_PINS_H
#define BOARD_PINS_H

#include <stdbool.h>

// Clocks the ports, so it comes before the UART and I2C drivers. Everything starts off.
void pins_start(void);
void pins_power_receivers(bool first, bool second);
void pins_toggle_green(void);
void pins_light_red(bool lit);

#endif
