/* Things that happened, collected for telemetry. Codes are never reused. */
#ifndef FSW_NAVIGATION_EVENTS_H
#define FSW_NAVIGATION_EVENTS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ROW(constant, code, name, description). Only the host compiles the text. */
/* clang-format off */
#define FSW_EVENT_TABLE(ROW) \
    ROW(FSW_EVENT_SOURCE_CHANGED, 1, source_changed, \
        "Another source is published. Subject: the new `fsw_source`; reason: the old one; " \
        "value: the sigma, m.") \
    ROW(FSW_EVENT_RECEIVER_FAILED, 2, receiver_failed, \
        "A receiver is held to have failed. Subject: the receiver; reason: an `fsw_fault`.") \
    ROW(FSW_EVENT_RECEIVER_RESTORED, 3, receiver_restored, \
        "A failed receiver is used again. Subject: the receiver.") \
    ROW(FSW_EVENT_MANOEUVRE_DETECTED, 4, manoeuvre_detected, \
        "The orbit changed unannounced. Subject: the receiver; reason: 1 if both saw it; value:" \
        " the miss, m.") \
    ROW(FSW_EVENT_FILTER_STARTED, 5, filter_started, \
        "The filter has its first orbit. Subject: the receiver.") \
    ROW(FSW_EVENT_FILTER_RESET, 6, filter_reset, \
        "The filter moved to a receiver's orbit. Subject: the receiver; value: the jump, m.") \
    ROW(FSW_EVENT_FILTER_LOST, 7, filter_lost, \
        "The filter dropped its orbit. Reason: 1 if its memory was corrupt.") \
    ROW(FSW_EVENT_FIX_REJECTED, 8, fix_rejected, \
        "The first of a run. Subject: the receiver; reason: an `fsw_fix_fate`; value: an " \
        "outlier's miss, m.") \
    ROW(FSW_EVENT_NO_LOCK, 9, no_lock, \
        "A window was given up. Value: the time spent trying, s.") \
    ROW(FSW_EVENT_CLOCK_SET, 10, clock_set, \
        "The clock was stepped by 0.1 s or more. Reason: 1 if the earlier fixes had the wrong " \
        "second too; value: the step, s.") \
    ROW(FSW_EVENT_COMMAND_REJECTED, 11, command_rejected, \
        "A command was refused. Subject: its opcode; reason: minus the `fsw_status`.") \
    ROW(FSW_EVENT_TLE_LOADED, 12, tle_loaded, \
        "A new element set is held. Reason: 1 if it was fitted on board.") \
    ROW(FSW_EVENT_TLE_REJECTED, 13, tle_rejected, \
        "The element set is contradicted. Reason: 1 if by the magnetometer, 0 if by the filter.") \
    ROW(FSW_EVENT_SPECTRUM_DONE, 14, spectrum_done, \
        "The spectrum job ended. Reason: an `fsw_spectrum_outcome`; value: the semi-major axis," \
        " km.") \
    ROW(FSW_EVENT_ORBIT_SEARCH_DONE, 15, orbit_search_done, \
        "The search for an orbit ended. Reason: an `fsw_mag_outcome`; value: the sigma, m.") \
    ROW(FSW_EVENT_FORMATION_STATE, 16, formation_state, \
        "The formation's state changed. Subject: the new `fsw_formation_state`.") \
    ROW(FSW_EVENT_RESUMED, 17, resumed, \
        "The program carries on after a reset. Value: the time lost, s.") \
    ROW(FSW_EVENT_UPSET_REPAIRED, 18, upset_repaired, \
        "A flipped bit was put right before it was used. Value: a bit for each `fsw_part` hit.") \
    ROW(FSW_EVENT_PARTS_RESTARTED, 19, parts_restarted, \
        "Damage was beyond repair, or a reset cut a tick short. Value: a bit for each " \
        "`fsw_part` that starts again.") \
    ROW(FSW_EVENT_RESTARTED, 20, restarted, \
        "A command or repeated resets restarted the program. Reason: an `fsw_restart_depth`; " \
        "value: the resets since the last healthy run.") \
    ROW(FSW_EVENT_RECORD_LOADED, 21, record_loaded, \
        "The stored record was used. Reason 0: its settings, and the value is its number. " \
        "Reason 1: its orbit, and the value is its age, s.") \
    ROW(FSW_EVENT_STORAGE_FAILED, 22, storage_failed, \
        "Reason 0: a record could not be written. Reason 1: the newest is of a later version.") \
    ROW(FSW_EVENT_FORMATION_REFUSED, 23, formation_refused, \
        "The deputy holds its place instead of going to the target. Reason: an " \
        "`fsw_formation_refusal`; value: the least distance, m, or the delta-v needed, m/s.") \
    ROW(FSW_EVENT_WEEK_ROLLOVER, 24, week_rollover, \
        "The date that set the clock was before `earliest_year`. Subject: the receiver; value: " \
        "the weeks added.") \
    ROW(FSW_EVENT_TIME_TAGS_CORRECTED, 25, time_tags_corrected, \
        "A receiver's time slipped by whole seconds, and its fixes are used at the right ones. " \
        "Subject: the receiver; value: how late its tags are, s.") \
    ROW(FSW_EVENT_SHADOW_ENTRY, 26, shadow_entry, \
        "An eclipse begins. Reason: 1 if it was found under way; value: the time left, s.") \
    ROW(FSW_EVENT_SHADOW_EXIT, 27, shadow_exit, \
        "An eclipse ends. Reason: 1 if a new forecast found it over.") \
    ROW(FSW_EVENT_RISE, 28, rise, \
        "A pass begins. Subject: the station; reason and value as for `shadow_entry`.") \
    ROW(FSW_EVENT_CULMINATION, 29, culmination, \
        "A pass is at its highest. Subject: the station; value: the elevation, deg.") \
    ROW(FSW_EVENT_SET, 30, set, \
        "A pass ends. Subject: the station; reason as for `shadow_exit`.") \
    ROW(FSW_EVENT_PASS_KEEP_OUT, 31, pass_keep_out, \
        "A target's pass asked for a keep-out. Subject: the station; reason: 0 if it was booked, " \
        "or minus the `fsw_status`; value: its length, s.") \
    ROW(FSW_EVENT_RAW_STARTED, 32, raw_started, \
        "The raw filter has an orbit. Subject: the receiver; reason: 1 if it is from the filter " \
        "on fixes.") \
    ROW(FSW_EVENT_RAW_LOST, 33, raw_lost, \
        "The raw filter dropped its orbit. Reason: 1 if the measurements kept contradicting it.") \
    ROW(FSW_EVENT_RAW_MANOEUVRE, 34, raw_manoeuvre, \
        "The raw filter found that the orbit changed unannounced. Subject: the receiver; value: " \
        "the miss, m.") \
    ROW(FSW_EVENT_SATELLITE_REJECTED, 35, satellite_rejected, \
        "The other satellites contradict this one; the first of a run. Subject: its PRN.") \
    ROW(FSW_EVENT_FILTERS_DISAGREE, 36, filters_disagree, \
        "The raw filter and the filter on fixes are too far apart. Reason: an " \
        "`fsw_check_verdict`; value: the distance, m.") \
    ROW(FSW_EVENT_TIME_DISPUTED, 37, time_disputed, \
        "The time that was set is contradicted. Reason: 0 if by a receiver's earlier time, 1 if " \
        "by the magnetometer and an uploaded element set; value: how far the clock is ahead, s.")
/* clang-format on */

#define FSW_EVENT_CONSTANT(constant, code, ...) constant = (code),
typedef enum { FSW_EVENT_TABLE(FSW_EVENT_CONSTANT) } fsw_event_code;

enum { FSW_MAX_EVENTS = 6 };

typedef struct {
    uint8_t code;
    uint8_t subject;
    uint8_t reason;
    float value;
} fsw_event;

typedef struct {
    fsw_event events[FSW_MAX_EVENTS];
    uint16_t count;
    uint16_t lost;
} fsw_event_log;

void fsw_log_event(fsw_event_log *log, fsw_event_code code, int32_t subject, int32_t reason,
                   float value);

#ifdef __cplusplus
}
#endif

#endif
