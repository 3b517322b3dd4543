/* What port.c asks of a board. To move the port, write these for your own. */
#ifndef HARDWARE_H
#define HARDWARE_H

#include "lodestar.h"

/* Starts the timer and the three interrupts below. They share one priority. */
void hardware_start(void);

/* Microseconds of the oscillator that makes the ticks. It wraps at 2^32. */
uint32_t hardware_timer_us(void);

/* May sleep until the next interrupt. */
void hardware_idle(void);

void hardware_power_receiver(bool on);
void hardware_send_telemetry(const uint8_t *bytes, uint32_t count);

/* Flash or FRAM that the flight program may have to itself. */
extern const fsw_storage HARDWARE_STORAGE;

/* The board calls these from its interrupts. */
void on_second(void);
void on_pulse(uint32_t captured_us);
void on_byte(fsw_port port, uint8_t byte);

#endif
