/* The commands on FSW_APID_FLIGHT_COMMAND. An opcode is never reused.
 *
 *   ROW(constant, opcode, name, description)
 *
 * The list <constant>_ARGUMENTS gives the payload after the opcode, as
 * ROW(name, type, unit, range, description): see link/fields_internal.h. The commands task checks
 * the length and the ranges, and then calls fsw_obey_<name>. */
#ifndef FSW_EXECUTIVE_WIRE_COMMANDS_H
#define FSW_EXECUTIVE_WIRE_COMMANDS_H

#include "lodestar_config.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_LARGEST_BURN_MPS 500.0

/* clang-format off */
#define FSW_COMMAND_TABLE(ROW) \
    ROW(FSW_COMMAND_SET_TIME, 1, set_time, "Set the clock.") \
    ROW(FSW_COMMAND_SET_PARAMETERS, 2, set_parameters, \
        "Set up to 24 parameters. If one is refused, none is set.") \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_COMMAND_KEEP_OUT, 3, keep_out, \
        "Keep both receivers off for a time. Up to eight keep-outs can be booked.")) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_COMMAND_CLEAR_KEEP_OUTS, 4, clear_keep_outs, \
        "Cancel every keep-out.")) \
    FSW_IF(FSW_WITH_TLE, ROW(FSW_COMMAND_UPLOAD_TLE, 5, upload_tle, \
        "Replace the element set that the SGP4 fallback uses.")) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_COMMAND_SET_RECEIVER, 6, set_receiver, \
        "Overrule the fault monitor on a receiver.")) \
    ROW(FSW_COMMAND_ANNOUNCE_BURN, 7, announce_burn, \
        "Tell the filter what velocity a burn added in the last second.") \
    FSW_IF(FSW_WITH_FORMATION, ROW(FSW_COMMAND_CHIEF_REPORT, 8, chief_report, \
        "Give a deputy its chief's mean elements.")) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_COMMAND_RESET_FILTER, 9, reset_filter, \
        "Drop the filter's orbit, so that the next fix starts afresh.")) \
    FSW_IF(FSW_WITH_MAGNETICS, ROW(FSW_COMMAND_START_SPECTRUM, 10, start_spectrum, \
        "Estimate the semi-major axis from the stored field now.")) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_COMMAND_SET_RECEIVER_SETUP, 11, set_receiver_setup, \
        "Give a receiver commands of your own, to be sent at each power-up.")) \
    ROW(FSW_COMMAND_REPORT_PARAMETERS, 12, report_parameters, "Send every parameter's value.") \
    ROW(FSW_COMMAND_RESTART, 13, restart, \
        "Restart the flight program after this tick, from the stored record or from less.") \
    FSW_IF(FSW_WITH_SERVICES, ROW(FSW_COMMAND_SET_STATION, 14, set_station, \
        "Set or clear one of the four stations or targets whose passes are forecast."))

#define FSW_COMMAND_CONSTANT(constant, opcode, ...) constant = (opcode),
typedef enum { FSW_COMMAND_TABLE(FSW_COMMAND_CONSTANT) } fsw_command_opcode;

#define FSW_COMMAND_SET_TIME_ARGUMENTS(ROW) \
    ROW(time_ns, i64, "ns", RANGE(FSW_EARLIEST_TIME_NS, FSW_LATEST_TIME_NS), \
        "The GPS time of the tick that obeys it, from 1970 to 2200.")

#define FSW_COMMAND_SET_PARAMETERS_ARGUMENTS(ROW) \
    ROW(id, u16, "", ANY, "The parameter's id.") \
    ROW(value, f64, "", ANY, "Its new value, within its own range.") \
    ROW(more, bytes, "", ANY, "Further pairs of id and value, if any.")

#define FSW_COMMAND_KEEP_OUT_ARGUMENTS(ROW) \
    ROW(start_ns, i64, "ns", ANY, "The GPS time at which it begins.") \
    ROW(duration_s, u32, "s", RANGE(1, FSW_LONGEST_KEEP_OUT_S), "How long it lasts.")

#define FSW_COMMAND_CLEAR_KEEP_OUTS_ARGUMENTS(ROW)

#define FSW_COMMAND_UPLOAD_TLE_ARGUMENTS(ROW) \
    ROW(tle, group(tle), "", ANY, "")

#define FSW_COMMAND_SET_RECEIVER_ARGUMENTS(ROW) \
    ROW(receiver, u8, "", RANGE(0, FSW_MAX_RECEIVERS - 1), "0 is gps1, and 1 is gps2.") \
    ROW(mode, enum8(fsw_receiver_mode), "", RANGE(0, FSW_RECEIVER_TRUSTED), "How to treat it.")

#define FSW_COMMAND_ANNOUNCE_BURN_ARGUMENTS(ROW) \
    ROW(radial_mps, f32, "m/s", RANGE(-FSW_LARGEST_BURN_MPS, FSW_LARGEST_BURN_MPS), \
        "The radial delta-v.") \
    ROW(along_mps, f32, "m/s", RANGE(-FSW_LARGEST_BURN_MPS, FSW_LARGEST_BURN_MPS), \
        "The along-track delta-v.") \
    ROW(normal_mps, f32, "m/s", RANGE(-FSW_LARGEST_BURN_MPS, FSW_LARGEST_BURN_MPS), \
        "The normal delta-v.")

#define FSW_COMMAND_CHIEF_REPORT_ARGUMENTS(ROW) \
    ROW(packet, bytes, "", ANY, "The chief's whole `mean_elements` packet.")

#define FSW_COMMAND_SET_RECEIVER_SETUP_ARGUMENTS(ROW) \
    ROW(receiver, u8, "", RANGE(0, FSW_RECEIVERS - 1), "0 is gps1, and 1 is gps2.") \
    ROW(data, bytes, "", ANY, "The bytes to send, or none. The two receivers share 96 bytes.")

#define FSW_COMMAND_RESET_FILTER_ARGUMENTS(ROW)

#define FSW_COMMAND_START_SPECTRUM_ARGUMENTS(ROW)

#define FSW_COMMAND_REPORT_PARAMETERS_ARGUMENTS(ROW)

#define FSW_COMMAND_RESTART_ARGUMENTS(ROW) \
    ROW(depth, enum8(fsw_restart_depth), "", RANGE(FSW_RESTART_FROM_RECORD, FSW_RESTART_FROM_DEFAULTS), \
        "What to start again from.")

#define FSW_COMMAND_SET_STATION_ARGUMENTS(ROW) \
    ROW(station, u8, "", RANGE(0, FSW_STATIONS - 1), "The station's number.") \
    ROW(use, enum8(fsw_station_use), "", RANGE(0, FSW_STATION_KEEP_OUT), "What to do about its passes.") \
    ROW(latitude_deg, f32, "deg", RANGE(-90, 90), "The geodetic latitude.") \
    ROW(longitude_deg, f32, "deg", RANGE(-180, 360), "The longitude, positive to the east.") \
    ROW(height_m, f32, "m", RANGE(-1000, 100000), "The height above the ellipsoid.") \
    ROW(mask_deg, f32, "deg", RANGE(-10, 89), "A pass is the time above this elevation.")
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
