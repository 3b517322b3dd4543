/* The command port of a receiver that has lost its settings. It starts as its maker ships it, at
 * 9600 baud, and obeys only whole, correct commands that reach it at its own rate. */
#ifndef SIM_RECEIVER_PORT_H
#define SIM_RECEIVER_PORT_H

#include "host/sim/receiver_encoder.h"
#include "host/sim/receiver_encoder_raw.h"

typedef enum { SIM_MAKER_OTHER, SIM_MAKER_NOVATEL, SIM_MAKER_SKYTRAQ, SIM_MAKER_UBLOX } sim_maker;

typedef struct {
    bool forgotten; /* else the receiver runs on its saved settings, and the rest is unused */
    sim_maker maker;
    sim_receiver_format format; /* SIM_RECEIVER_FORMATS while it sends nothing */
    sim_raw_output raw;
    uint32_t baud;
    uint32_t host_baud; /* at which the computer listens */
    int32_t booting_s;  /* it is deaf and mute for this long yet */
    uint32_t length;
    uint8_t heard[128]; /* the command so far */
} sim_receiver_port;

sim_maker sim_receiver_maker(sim_receiver_format format);

/* Starts a receiver that used to send `format` on its maker's defaults. */
void sim_receiver_port_forget(sim_receiver_port *port, sim_receiver_format format);

/* The computer sets its UART to `baud`, and sends these bytes. */
void sim_receiver_port_hear(sim_receiver_port *port, uint32_t baud, const uint8_t *bytes,
                            uint32_t count);

/* Turns the receiver's output into what the computer's UART gets. */
void sim_receiver_port_carry(const sim_receiver_port *port, uint8_t *bytes, uint32_t count);

#endif
