/* The bytes that a GPS receiver sends for one epoch. */
#ifndef SIM_RECEIVER_ENCODER_H
#define SIM_RECEIVER_ENCODER_H

#include <stdint.h>

#include "link/fix.h"

typedef enum {
    SIM_RECEIVER_UBX_PVT,        /* NAV-PVT, as u-blox 7 and later */
    SIM_RECEIVER_UBX_SOL,        /* NAV-SOL, as u-blox 8 and earlier */
    SIM_RECEIVER_UBX_ECEF,       /* NAV-STATUS, NAV-POSECEF, NAV-VELECEF and NAV-TIMEGPS */
    SIM_RECEIVER_NMEA,           /* RMC and GGA: position only, to 0.1 m */
    SIM_RECEIVER_NOVATEL_ASCII,  /* BESTXYZA */
    SIM_RECEIVER_NOVATEL_BINARY, /* BESTXYZB */
    SIM_RECEIVER_FORMATS
} sim_receiver_format;

enum { SIM_RECEIVER_MAX_BYTES = 384 };

/* Returns the number of bytes written. An invalid fix becomes an epoch without lock. Velocity
 * is always sent, if the format has one. Values that a field cannot hold are clamped.
 * UBX carries the time to the nanosecond. The others round it to the millisecond and move the
 * position to match, as a receiver solves for the instant that it reports. */
uint32_t sim_receiver_encode(sim_receiver_format format, const fsw_fix *fix,
                             uint8_t bytes[SIM_RECEIVER_MAX_BYTES]);

#endif
