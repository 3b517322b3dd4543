#include "board/kl46z/pulses.h"

#include "board/kl46z/cpu.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"

#define RISING_EDGES TPM1_C0SC_ELSA
#define LISTENING (RISING_EDGES | TPM1_C0SC_CHIE)
#define MOST_EDGES_PER_TICK 16u

static volatile uint8_t edges[2];

void pulses_start(void) {
    SIM_SCGC6 |= SIM_SCGC6_TPM1;
    // Pulled down, so that a line which is not wired stays quiet.
    PORTA_PCR12 = PIN_MUX(3u) | PORTA_PCR1_PE;
    PORTA_PCR13 = PIN_MUX(3u) | PORTA_PCR1_PE;
    TPM1_C0SC = LISTENING;
    TPM1_C1SC = LISTENING;
    // Half of 48 MHz is the rate of the timer's own count. The 16 bits wrap in 2.7 ms.
    TPM1_SC = FIELD(TPM1_SC_CMOD, 1u) | FIELD(TPM1_SC_PS, 1u);
    NVIC_ISER = 1u << IRQ_TPM1;
}

static volatile uint32_t *control_of(int channel) {
    return channel == 0 ? &TPM1_C0SC : &TPM1_C1SC;
}

void pulses_listen(void) {
    for (int channel = 0; channel < 2; channel++) {
        edges[channel] = 0;
        if (!(*control_of(channel) & TPM1_C0SC_CHIE)) {
            // Writing the flag clears it: what it latched meanwhile is too old to date.
            *control_of(channel) = LISTENING | TPM1_C0SC_CHF;
        }
    }
}

void pulse_handler(void) {
    for (int channel = 0; channel < 2; channel++) {
        const uint32_t raised = TPM1_C0SC_CHIE | TPM1_C0SC_CHF;
        if ((*control_of(channel) & raised) != raised) {
            continue;
        }
        const uint32_t captured = channel == 0 ? TPM1_C0V : TPM1_C1V;
        const uint32_t count = TPM1_CNT;
        const uint32_t reading = timer_read();
        const bool chatters = ++edges[channel] >= MOST_EDGES_PER_TICK;
        *control_of(channel) = (chatters ? RISING_EDGES : LISTENING) | TPM1_C0SC_CHF;
        uart_mark_pulse(UART_FIRST_RECEIVER + channel,
                        timer_us_of(reading, (uint16_t)(count - captured)));
    }
}
