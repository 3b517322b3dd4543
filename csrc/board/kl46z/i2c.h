// I2C0 as the only master, at 100 kHz, polled. A transfer of 7 bytes takes about 1 ms.
#ifndef BOARD_I2C_H
#define BOARD_I2C_H

#include <stdint.h>

typedef enum { I2C_OK, I2C_NO_ANSWER, I2C_BUS_STUCK } i2c_status;

// Frees the bus from a device that was left in mid-byte, then starts the controller afresh.
// Call it at start-up, since a reset does not reach the devices, and after I2C_BUS_STUCK.
void i2c_recover(void);

i2c_status i2c_write(uint8_t device, uint8_t address, uint8_t value);
// Reads `count` (1 or more) registers from `address` on.
i2c_status i2c_read(uint8_t device, uint8_t address, uint8_t *values, int count);

#endif
