/* The words for the values that enum8(E) and flags8(E) fields take. E is the C enum's own name, and
 * a test finds a value of the core's that has no row here. The sources and the events have their
 * words in their own tables. Only the host compiles this text.
 *
 *   ENUMERATION(E, VALUE(constant, name, description) ...) */
#ifndef FSW_EXECUTIVE_WIRE_ENUMERATIONS_H
#define FSW_EXECUTIVE_WIRE_ENUMERATIONS_H

#ifdef __cplusplus
extern "C" {
#endif

/* clang-format off */
#define FSW_ENUMERATIONS(ENUMERATION, VALUE) \
    ENUMERATION(fsw_fault, \
        VALUE(FSW_FAULT_NONE, none, "") \
        VALUE(FSW_FAULT_CONTRADICTED, contradicted, "contradicted by the filter and the other receiver") \
        VALUE(FSW_FAULT_JUMP, jump, "jumped as no manoeuvre could") \
        VALUE(FSW_FAULT_INCOHERENT, incoherent, "gave fixes that fit no orbit") \
        VALUE(FSW_FAULT_SILENT, silent, "silent") \
        VALUE(FSW_FAULT_NOISY, noisy, "noisy") \
        VALUE(FSW_FAULT_THRESHOLD, threshold, "residual over the threshold") \
        VALUE(FSW_FAULT_COMMANDED, commanded, "disabled by command")) \
    ENUMERATION(fsw_fix_fate, \
        VALUE(FSW_FIX_USED, used, "") \
        VALUE(FSW_FIX_CHECKED, checked, "passed its tests, but was not fused") \
        VALUE(FSW_FIX_OUTLIER, outlier, "") \
        VALUE(FSW_FIX_NO_LOCK, no_lock, "") \
        VALUE(FSW_FIX_IMPOSSIBLE, impossible, "not a number, or no orbit around the Earth") \
        VALUE(FSW_FIX_BAD_TIME, bad_time, "")) \
    ENUMERATION(fsw_receiver_mode, \
        VALUE(FSW_RECEIVER_AUTOMATIC, automatic, "the monitor decides; clears any fault") \
        VALUE(FSW_RECEIVER_DISABLED, disabled, "") \
        VALUE(FSW_RECEIVER_TRUSTED, trusted, "never declared failed; the filter follows it instead")) \
    ENUMERATION(fsw_time_basis, \
        VALUE(FSW_TIME_FROM_NOTHING, nothing, "the time is unknown") \
        VALUE(FSW_TIME_FROM_COMMAND, command, "") \
        VALUE(FSW_TIME_FROM_HOST, host, "another clock of the host's") \
        VALUE(FSW_TIME_FROM_FIXES, fixes, "the ticks in which fixes came") \
        VALUE(FSW_TIME_FROM_ARRIVALS, arrivals, "") \
        VALUE(FSW_TIME_FROM_PULSES, pulses, "")) \
    ENUMERATION(fsw_job, \
        VALUE(FSW_JOB_NONE, none, "") \
        VALUE(FSW_JOB_TLE_FIT, tle_fit, "") \
        VALUE(FSW_JOB_SPECTRUM, spectrum, "") \
        VALUE(FSW_JOB_ORBIT_SEARCH, orbit_search, "")) \
    ENUMERATION(fsw_part, \
        VALUE(FSW_PART_PARAMETERS, parameters, "") \
        VALUE(FSW_PART_CLOCK, clock, "") \
        VALUE(FSW_PART_GPS, gps, "the filter and the receivers' health") \
        VALUE(FSW_PART_POWER, power, "the receivers' windows and keep-outs") \
        VALUE(FSW_PART_TLE, tle, "") \
        VALUE(FSW_PART_MAGNETOMETER, magnetometer, "its calibration and tracker") \
        VALUE(FSW_PART_FORMATION, formation, "") \
        VALUE(FSW_PART_STORAGE, storage, "where the records lie") \
        VALUE(FSW_PART_COUNTERS, counters, "") \
        VALUE(FSW_PART_FIELD_STORE, field_store, "only its damaged blocks are emptied") \
        VALUE(FSW_PART_TRANSIENT, transient, "the candidate filter, and what waits to be sent") \
        VALUE(FSW_PART_WORKSPACE, workspace, "the running job") \
        VALUE(FSW_PART_RAW, raw, "the raw filter and the ephemerides")) \
    ENUMERATION(fsw_epoch_fate, \
        VALUE(FSW_EPOCH_USED, used, "") \
        VALUE(FSW_EPOCH_KEPT, kept, "for a start, which takes two") \
        VALUE(FSW_EPOCH_TOO_FEW, too_few, "satellites") \
        VALUE(FSW_EPOCH_CONTRADICTS, contradicts, "it does not fit the orbit, and was left out")) \
    ENUMERATION(fsw_check_verdict, \
        VALUE(FSW_VERDICT_AGREED, agreed, "the two filters agree, or only one has an orbit") \
        VALUE(FSW_VERDICT_RAW, raw, "the raw filter is believed") \
        VALUE(FSW_VERDICT_FIXES, fixes, "the filter on fixes is believed") \
        VALUE(FSW_VERDICT_OPEN, open, "the raw filter is published, with a sigma that covers both")) \
    ENUMERATION(fsw_restart_depth, \
        VALUE(FSW_RESTART_NONE, none, "") \
        VALUE(FSW_RESTART_FROM_RECORD, record, "all but the clock starts again from the stored record") \
        VALUE(FSW_RESTART_FROM_SETTINGS, settings, "the time and all that was learned are dropped too") \
        VALUE(FSW_RESTART_FROM_DEFAULTS, defaults, "the parameters are dropped too") \
        VALUE(FSW_RESTART_COLD, cold, "memory held nothing of use")) \
    ENUMERATION(fsw_station_use, \
        VALUE(FSW_STATION_UNUSED, unused, "") \
        VALUE(FSW_STATION_WATCHED, watched, "its passes are forecast") \
        VALUE(FSW_STATION_KEEP_OUT, keep_out, "the receivers also stay off during each")) \
    ENUMERATION(fsw_forecast_status, \
        VALUE(FSW_FORECAST_OFF, off, "") \
        VALUE(FSW_FORECAST_PENDING, pending, "there is no orbit, or the search has not ended") \
        VALUE(FSW_FORECAST_FOUND, found, "") \
        VALUE(FSW_FORECAST_NONE, none, "nothing begins within a day")) \
    ENUMERATION(fsw_tle_origin, \
        VALUE(FSW_TLE_NONE, none, "") \
        VALUE(FSW_TLE_UPLOADED, uploaded, "") \
        VALUE(FSW_TLE_FITTED, fitted, "fitted on board")) \
    ENUMERATION(fsw_formation_state, \
        VALUE(FSW_FORMATION_IDLE, idle, "") \
        VALUE(FSW_FORMATION_STALE, stale, "the chief's report is missing or old") \
        VALUE(FSW_FORMATION_DEGRADED, degraded, "either's navigation is poor, or our elements are old") \
        VALUE(FSW_FORMATION_OUT_OF_RANGE, out_of_range, "too far apart, or too near the equator") \
        VALUE(FSW_FORMATION_SETTLING, settling, "measuring, before the first burn") \
        VALUE(FSW_FORMATION_ACTIVE, active, "") \
        VALUE(FSW_FORMATION_BUDGET_SPENT, budget_spent, "no delta-v is left")) \
    ENUMERATION(fsw_formation_refusal, \
        VALUE(FSW_REFUSED_NOTHING, none, "") \
        VALUE(FSW_REFUSED_TARGET_TOO_CLOSE, target_too_close, "the target is too near the chief") \
        VALUE(FSW_REFUSED_PATH_TOO_CLOSE, path_too_close, "the way there passes too near the chief") \
        VALUE(FSW_REFUSED_OVER_BUDGET, over_budget, "the way there costs more than is left")) \
    ENUMERATION(fsw_command_outcome, \
        VALUE(FSW_OUTCOME_OBEYED, obeyed, "") \
        VALUE(FSW_OUTCOME_REPEATED, repeated, "a burn that has been counted already") \
        VALUE(FSW_OUTCOME_BAD_INPUT, bad_input, "an unknown opcode, id or version, a wrong length, or senseless content") \
        VALUE(FSW_OUTCOME_OUT_OF_RANGE, out_of_range, "") \
        VALUE(FSW_OUTCOME_NO_ROOM, no_room, "") \
        VALUE(FSW_OUTCOME_UNUSABLE, unusable, "the `command_rejected` event says why")) \
    ENUMERATION(fsw_spectrum_method, \
        VALUE(FSW_SPECTRUM_LINE_FIT, default, "a fit of the spectrum's lines") \
        VALUE(FSW_SPECTRUM_PAPER, paper, "")) \
    ENUMERATION(fsw_spectrum_gravity, \
        VALUE(FSW_SPECTRUM_REAL_EARTH, real_earth, "") \
        VALUE(FSW_SPECTRUM_SECULAR_J2, secular_j2, "") \
        VALUE(FSW_SPECTRUM_KEPLERIAN, keplerian, "")) \
    ENUMERATION(fsw_spectrum_outcome, \
        VALUE(FSW_SPECTRUM_UNFINISHED, unfinished, "") \
        VALUE(FSW_SPECTRUM_FOUND, found, "") \
        VALUE(FSW_SPECTRUM_BAD_SETTINGS, bad_settings, "") \
        VALUE(FSW_SPECTRUM_TOO_SHORT, too_short, "") \
        VALUE(FSW_SPECTRUM_TOO_LONG, too_long, "") \
        VALUE(FSW_SPECTRUM_TOO_FEW_SAMPLES, too_few_samples, "") \
        VALUE(FSW_SPECTRUM_NOT_EARTH_FIELD, not_earth_field, "no low orbit has this mean magnitude") \
        VALUE(FSW_SPECTRUM_STEADY_FIELD, steady_field, "the magnitude hardly varies") \
        VALUE(FSW_SPECTRUM_NO_ORBIT_LINES, no_orbit_lines, "it varies, but not as along an orbit") \
        VALUE(FSW_SPECTRUM_AMBIGUOUS, ambiguous, "two orbits explain the lines about equally well") \
        VALUE(FSW_SPECTRUM_WRONG_ROTATION, wrong_rotation, "the Earth seems to turn at a wrong rate") \
        VALUE(FSW_SPECTRUM_WRONG_GUESS, wrong_guess, "it led the paper's method to another lobe")) \
    ENUMERATION(fsw_mag_outcome, \
        VALUE(FSW_MAG_UNFINISHED, unfinished, "") \
        VALUE(FSW_MAG_FOUND, found, "") \
        VALUE(FSW_MAG_BAD_DATE, bad_date, "beyond the field model's reach") \
        VALUE(FSW_MAG_TOO_LITTLE, too_little, "") \
        VALUE(FSW_MAG_UNEXPLAINED, unexplained, "no orbit's field resembles the samples") \
        VALUE(FSW_MAG_AMBIGUOUS, ambiguous, "") \
        VALUE(FSW_MAG_VAGUE, vague, "the best orbit is too uncertain to be of use") \
        VALUE(FSW_MAG_OUT_OF_TIME, out_of_time, "")) \
    ENUMERATION(fsw_port, \
        VALUE(FSW_PORT_GPS1, gps1, "") \
        VALUE(FSW_PORT_GPS2, gps2, "") \
        VALUE(FSW_PORT_COMMAND, command, "")) \
    ENUMERATION(board_flag, \
        VALUE(BOARD_FLAG_GPS1_ON, gps1_on, "") \
        VALUE(BOARD_FLAG_GPS2_ON, gps2_on, "") \
        VALUE(BOARD_FLAG_ON_CRYSTAL, on_crystal, "") \
        VALUE(BOARD_FLAG_CAGE_MODE, cage_mode, "") \
        VALUE(BOARD_FLAG_DRIVEN, driven, "")) \
    ENUMERATION(reset_cause, \
        VALUE(RESET_POWER_ON, power_on, "") \
        VALUE(RESET_LOW_VOLTAGE, low_voltage, "") \
        VALUE(RESET_PIN, pin, "") \
        VALUE(RESET_WATCHDOG, watchdog, "") \
        VALUE(RESET_SOFTWARE, software, "") \
        VALUE(RESET_LOCKUP, lockup, "") \
        VALUE(RESET_FAULT, fault, "a hard fault") \
        VALUE(RESET_OTHER, other, "")) \
    ENUMERATION(start_kind, \
        VALUE(START_COLD, cold, "") \
        VALUE(START_RESUMED, resumed, "") \
        VALUE(START_CORRUPT, cold_after_corruption, "neither checkpoint passed its check") \
        VALUE(START_LOOPING, cold_after_reset_loop, "resuming kept ending in another reset")) \
    ENUMERATION(mag3110_health, \
        VALUE(MAG3110_OK, ok, "") \
        VALUE(MAG3110_STARTING, starting, "") \
        VALUE(MAG3110_MISSING, missing, "nothing answers, or not as a MAG3110") \
        VALUE(MAG3110_BUS_STUCK, bus_stuck, "a line is held low") \
        VALUE(MAG3110_SILENT, silent, "it answers, but makes no samples") \
        VALUE(MAG3110_FROZEN, frozen, "its samples have no noise"))
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
