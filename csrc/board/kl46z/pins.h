// The receivers' power-enable pins (high is on), the strap and the two LEDs.
#ifndef BOARD_PINS_H
#define BOARD_PINS_H

#include <stdbool.h>

// Clocks the ports, so it comes before the UART and I2C drivers. Everything starts off.
void pins_start(void);
// Also connects the line to a receiver, which would feed one that is off.
void pins_power_receivers(bool first, bool second);
// False if the strap is grounded: the flight program is then given no readings of the timer.
bool pins_allow_stamps(void);
void pins_toggle_green(void);
void pins_light_red(bool lit);

#endif
