#include "board/kl46z/i2c.h"

#include "board/kl46z/cpu.h"

#define PTE_SCL (1u << 24)
#define PTE_SDA (1u << 25)
// 24 MHz / 240. MULT stays 0: otherwise the controller makes no repeated start (erratum e6070).
#define DIVIDER_100_KHZ 0x1Fu
// A byte takes 90 us, but a device may stretch the clock.
#define BYTE_TIMEOUT_US 1000u
#define RECOVERY_CLOCKS 9
#define HALF_CLOCK_LOOPS 80

#define IDLE I2C0_C1_IICEN
#define RECEIVING (I2C0_C1_IICEN | I2C0_C1_MST)
#define SENDING (RECEIVING | I2C0_C1_TX)

// Open drain by hand: a line is driven low or left to its pull-up. Holds for 5 us or more.
static void hold_low(uint32_t lines) {
    GPIOE_PDDR = (GPIOE_PDDR & ~(PTE_SCL | PTE_SDA)) | lines;
    for (int loop = 0; loop < HALF_CLOCK_LOOPS; loop++) {
        (void)GPIOE_PDIR;
    }
}

void i2c_recover(void) {
    SIM_SCGC4 |= SIM_SCGC4_I2C0;
    I2C0_C1 = 0;
    GPIOE_PCOR = PTE_SCL | PTE_SDA;
    PORTE_PCR24 = PIN_GPIO;
    PORTE_PCR25 = PIN_GPIO;
    for (int pulse = 0; pulse < RECOVERY_CLOCKS; pulse++) {
        hold_low(PTE_SCL);
        hold_low(0);
    }
    // A stop condition: SDA rises while SCL is high.
    hold_low(PTE_SCL);
    hold_low(PTE_SCL | PTE_SDA);
    hold_low(PTE_SDA);
    hold_low(0);
    PORTE_PCR24 = PIN_MUX(5u);
    PORTE_PCR25 = PIN_MUX(5u);
    I2C0_F = DIVIDER_100_KHZ;
    I2C0_S = I2C0_S_IICIF | I2C0_S_ARBL;
    I2C0_C1 = IDLE;
}

static i2c_status finish_byte(void) {
    const bool done = cpu_wait_for(&I2C0_S, I2C0_S_IICIF, I2C0_S_IICIF, BYTE_TIMEOUT_US);
    const bool lost_bus = I2C0_S & I2C0_S_ARBL;
    I2C0_S = I2C0_S_IICIF | I2C0_S_ARBL;
    return done && !lost_bus ? I2C_OK : I2C_BUS_STUCK;
}

static i2c_status send(uint32_t byte) {
    I2C0_D = (uint8_t)byte;
    const i2c_status status = finish_byte();
    return status == I2C_OK && (I2C0_S & I2C0_S_RXAK) ? I2C_NO_ANSWER : status;
}

static i2c_status select_register(uint8_t device, uint8_t address) {
    if (!cpu_wait_for(&I2C0_S, I2C0_S_BUSY, 0, BYTE_TIMEOUT_US)) {
        return I2C_BUS_STUCK;
    }
    I2C0_C1 = IDLE | I2C0_C1_TX;
    I2C0_C1 = SENDING;
    const i2c_status status = send(device * 2u);
    return status == I2C_OK ? send(address) : status;
}

i2c_status i2c_write(uint8_t device, uint8_t address, uint8_t value) {
    i2c_status status = select_register(device, address);
    if (status == I2C_OK) {
        status = send(value);
    }
    I2C0_C1 = IDLE;
    return status;
}

// Each read of the data register gives the last byte and starts the next.
static i2c_status receive(uint8_t *values, int count) {
    for (int index = 0; index < count; index++) {
        I2C0_C1 = index == count - 1 ? RECEIVING | I2C0_C1_TXAK : RECEIVING;
        const uint8_t previous = I2C0_D;
        if (index > 0) {
            values[index - 1] = previous;
        }
        if (finish_byte() != I2C_OK) {
            return I2C_BUS_STUCK;
        }
    }
    // Stop first, or the last read would clock one byte more.
    I2C0_C1 = IDLE;
    values[count - 1] = I2C0_D;
    return I2C_OK;
}

i2c_status i2c_read(uint8_t device, uint8_t address, uint8_t *values, int count) {
    i2c_status status = select_register(device, address);
    if (status == I2C_OK) {
        I2C0_C1 = SENDING | I2C0_C1_RSTA;
        status = send(device * 2u + 1u);
    }
    if (status == I2C_OK) {
        status = receive(values, count);
    }
    I2C0_C1 = IDLE;
    return status;
}
