#include "board/kl46z/pins.h"

#include "board/kl46z/registers.h"

#define PTD_FIRST_RECEIVER (1u << 2)
#define PTD_SECOND_RECEIVER (1u << 3)
#define PTD_STRAP (1u << 4)
#define PTD_GREEN_LED (1u << 5)
#define PTE_RED_LED (1u << 29)

void pins_start(void) {
    SIM_SCGC5 |= SIM_SCGC5_PORTA | SIM_SCGC5_PORTD | SIM_SCGC5_PORTE;
    pins_power_receivers(false, false);
    // Both LEDs light when their pin is low.
    GPIOD_PSOR = PTD_GREEN_LED;
    pins_light_red(false);
    GPIOD_PDDR |= PTD_FIRST_RECEIVER | PTD_SECOND_RECEIVER | PTD_GREEN_LED;
    GPIOE_PDDR |= PTE_RED_LED;
    PORTD_PCR2 = PIN_GPIO;
    PORTD_PCR3 = PIN_GPIO;
    PORTD_PCR4 = PIN_GPIO | PIN_PULL_UP;
    PORTD_PCR5 = PIN_GPIO;
    PORTE_PCR29 = PIN_GPIO;
}

static void power(bool on, uint32_t enable_pin, volatile uint32_t *transmit_pin) {
    if (on) {
        GPIOD_PSOR = enable_pin;
        *transmit_pin = PIN_MUX(3u);
    } else {
        *transmit_pin = PIN_MUX(0u);
        GPIOD_PCOR = enable_pin;
    }
}

void pins_power_receivers(bool first, bool second) {
    power(first, PTD_FIRST_RECEIVER, &PORTE_PCR0);
    power(second, PTD_SECOND_RECEIVER, &PORTE_PCR16);
}

bool pins_allow_stamps(void) {
    return (GPIOD_PDIR & PTD_STRAP) != 0;
}

void pins_toggle_green(void) {
    GPIOD_PTOR = PTD_GREEN_LED;
}

void pins_light_red(bool lit) {
    *(lit ? &GPIOE_PCOR : &GPIOE_PSOR) = PTE_RED_LED;
}
