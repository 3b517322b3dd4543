/* Every packet, under its CCSDS application process identifier. A number is never reused.
 *
 *   ROW(constant, APID, name, description)
 *
 * The list <constant>_FIELDS, in executive/wire/, gives a telemetry packet's payload. */
#ifndef FSW_LINK_APID_H
#define FSW_LINK_APID_H

#include "lodestar_config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* clang-format off */
/* In rising order. The flight program keeps a sequence count for each number up to the last. */
#define FSW_FLIGHT_PACKET_TABLE(ROW) \
    ROW(FSW_APID_SOLUTION, 0x100, solution, \
        "The published orbit, every `telemetry_period_s`. Without a source it is all zeros.") \
    ROW(FSW_APID_EVENT, 0x101, event, "Something that happened.") \
    ROW(FSW_APID_HEALTH, 0x102, health, "The state of the receivers, and the program's counters.") \
    ROW(FSW_APID_MAGNETOMETER, 0x103, magnetometer, \
        "A raw sample, every `magnetometer_period_s`. The packet's time is the sample's.") \
    ROW(FSW_APID_SPECTRUM, 0x104, spectrum, "The semi-major axis from the field's spectrum.") \
    ROW(FSW_APID_MEAN_ELEMENTS, 0x105, mean_elements, \
        "Mean elements, every `elements_period_s`. The packet's time is theirs.") \
    ROW(FSW_APID_FORMATION, 0x106, formation, \
        "The formation's state, after each set of mean elements while a controller is on.") \
    ROW(FSW_APID_TLE, 0x107, tle, "An element set that has been uploaded or fitted.") \
    ROW(FSW_APID_ACKNOWLEDGEMENT, 0x108, acknowledgement, "What became of a command.") \
    ROW(FSW_APID_PARAMETER, 0x109, parameter, "A parameter's value, after `report_parameters`.") \
    ROW(FSW_APID_STATUS, 0x10A, status, \
        "The parameters' checksum, and the counts of upsets, resets and records, every minute.") \
    ROW(FSW_APID_CLOCK, 0x10B, clock, \
        "How well the time is known. It follows each solution packet, and has its time.") \
    ROW(FSW_APID_REFERENCES, 0x10C, references, \
        "The state, the Sun and the field in EME2000, every `references_period_s`.") \
    ROW(FSW_APID_FORECAST, 0x10D, forecast, \
        "The present or next pass or eclipse, when its forecast changes and every minute.") \
    ROW(FSW_APID_RAW, 0x10E, raw, "What the filter on raw measurements made of an epoch.")

#define FSW_BOARD_PACKET_TABLE(ROW) \
    ROW(FSW_APID_CAGE_READING, 0x120, cage_reading, \
        "A magnetometer sample in cage mode, about ten times a second.") \
    ROW(FSW_APID_CAGE_STATUS, 0x121, cage_status, \
        "The state of cage mode, each second and after each cage command.") \
    ROW(FSW_APID_CAGE_ESTIMATE, 0x122, cage_estimate, "The answer to the command `cage_estimate`.") \
    ROW(FSW_APID_BOARD_HOUSEKEEPING, 0x130, housekeeping, \
        "The board's own health. It ends each second's telemetry, and has the flight program's time.")

/* The payload starts with an opcode. */
#define FSW_UPLINK_TABLE(ROW) \
    ROW(FSW_APID_FLIGHT_COMMAND, 0x180, flight, "Commands to the flight program.") \
    ROW(FSW_APID_CAGE_COMMAND, 0x181, cage, "Commands to the board's cage mode.") \
    ROW(FSW_APID_BOARD_COMMAND, 0x182, board, "Commands to the board itself.")

/* The tables give the numbers for the default base. */
#define FSW_APID_IN_BUILD(apid) ((apid) - 0x100 + FSW_BASE_APID)
#define FSW_FLIGHT_PACKET_CONSTANT(constant, apid, ...) constant = FSW_APID_IN_BUILD(apid),
#define FSW_BOARD_PACKET_CONSTANT(constant, apid, ...) constant = FSW_APID_IN_BUILD(apid),
#define FSW_UPLINK_CONSTANT(constant, apid, ...) constant = FSW_APID_IN_BUILD(apid),

typedef enum {
    FSW_FLIGHT_PACKET_TABLE(FSW_FLIGHT_PACKET_CONSTANT)
    FSW_APID_AFTER_FLIGHT_PACKETS,
    FSW_BOARD_PACKET_TABLE(FSW_BOARD_PACKET_CONSTANT)
    FSW_UPLINK_TABLE(FSW_UPLINK_CONSTANT)
} fsw_apid;
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
