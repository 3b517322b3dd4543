/* The bytes that a GPS receiver sends for one epoch. */
#ifndef SIM_RECEIVER_ENCODER_H
#define SIM_RECEIVER_ENCODER_H

#include <stdint.h>

#include "link/fix.h"

/* What a simulated receiver can send: the constant, its name in a scenario, the function that
 * writes an epoch, and whether the format carries the time to the nanosecond. */
/* clang-format off */
#define SIM_RECEIVER_TABLE(ROW) \
    ROW(SIM_RECEIVER_UBX_PVT, "ubx-pvt", sim_write_ubx_pvt, true) \
    ROW(SIM_RECEIVER_UBX_SOL, "ubx-sol", sim_write_ubx_sol, true) \
    ROW(SIM_RECEIVER_UBX_ECEF, "ubx-ecef", sim_write_ubx_ecef, true) \
    ROW(SIM_RECEIVER_NMEA, "nmea", sim_write_nmea, false) \
    ROW(SIM_RECEIVER_NOVATEL_ASCII, "novatel-ascii", sim_write_bestxyz_ascii, false) \
    ROW(SIM_RECEIVER_NOVATEL_BINARY, "novatel-binary", sim_write_bestxyz_binary, false) \
    ROW(SIM_RECEIVER_NOVATEL_ABBREVIATED, "novatel-abbreviated", sim_write_abbreviated, false) \
    ROW(SIM_RECEIVER_NOVATEL_BESTPOS_ASCII, "novatel-bestpos-ascii", sim_write_bestpos_ascii, false) \
    ROW(SIM_RECEIVER_NOVATEL_BESTPOS_BINARY, "novatel-bestpos-binary", sim_write_bestpos_binary, \
        false) \
    ROW(SIM_RECEIVER_SKYTRAQ, "skytraq", sim_write_skytraq_navigation, false) \
    ROW(SIM_RECEIVER_SKYTRAQ_STATE, "skytraq-state", sim_write_skytraq_state, true) \
    ROW(SIM_RECEIVER_PINAV, "pinav", sim_write_pinav, true) \
    ROW(SIM_RECEIVER_NMEA_GNS, "nmea-gns", sim_write_nmea_gns, false)
/* clang-format on */

#define SIM_RECEIVER_CONSTANT(constant, ...) constant,
typedef enum { SIM_RECEIVER_TABLE(SIM_RECEIVER_CONSTANT) SIM_RECEIVER_FORMATS } sim_receiver_format;

/* Of a fix, and of an epoch with raw measurements and ephemerides as well. */
enum { SIM_RECEIVER_MAX_BYTES = 416, SIM_EPOCH_MAX_BYTES = 3072 };

/* Returns the number of bytes written. An invalid fix becomes an epoch without lock. Velocity
 * is always sent, if the format has one. Values that a field cannot hold are clamped.
 * Formats that cannot carry the time to the nanosecond round it and move the position to match,
 * as a receiver solves for the instant that it reports. */
uint32_t sim_receiver_encode(sim_receiver_format format, const fsw_fix *fix,
                             uint8_t bytes[SIM_RECEIVER_MAX_BYTES]);

/* The same, saying how many satellites it rests on. 0 is a usual number. */
uint32_t sim_receiver_encode_from(sim_receiver_format format, const fsw_fix *fix,
                                  int32_t satellites, uint8_t bytes[SIM_RECEIVER_MAX_BYTES]);

#endif
