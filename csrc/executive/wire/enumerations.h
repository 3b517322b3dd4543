/* The words for the values that enum8(E) and flags8(E) fields take. E is the C enum's own name, and
 * a test finds a value of the core's that has no row here. The sources and the events have their
 * words in their own tables. Only the host compiles this text. An event's detail quotes a fault, a
 * refusal or a verdict up to any colon, and stored event files hold those words.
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
        VALUE(FSW_FAULT_NONE, none, "the receiver has not failed") \
        VALUE(FSW_FAULT_CONTRADICTED, contradicted, "contradicted by the filter and the other receiver") \
        VALUE(FSW_FAULT_JUMP, jump, "jumped as no manoeuvre could") \
        VALUE(FSW_FAULT_INCOHERENT, incoherent, "gave fixes that fit no orbit") \
        VALUE(FSW_FAULT_SILENT, silent, \
            "silent: it gave no fix for too long while it was powered") \
        VALUE(FSW_FAULT_NOISY, noisy, "noisy: its fixes scatter far more than they used to") \
        VALUE(FSW_FAULT_THRESHOLD, threshold, \
            "residual over the threshold: the test of Bolandi et al. (2013), in the profile `paper`") \
        VALUE(FSW_FAULT_COMMANDED, commanded, "disabled by command")) \
    ENUMERATION(fsw_fix_fate, \
        VALUE(FSW_FIX_USED, used, "the fix updated the filter") \
        VALUE(FSW_FIX_CHECKED, checked, "the fix passed its tests, but did not update the filter") \
        VALUE(FSW_FIX_OUTLIER, outlier, "the fix was too far from the filter's prediction") \
        VALUE(FSW_FIX_NO_LOCK, no_lock, "the receiver reported that it had no valid fix") \
        VALUE(FSW_FIX_IMPOSSIBLE, impossible, \
            "the fix is not a number, or is on no orbit around the Earth") \
        VALUE(FSW_FIX_BAD_TIME, bad_time, \
            "the fix's time is impossible, or does not suit the clock and the earlier fixes")) \
    ENUMERATION(fsw_receiver_mode, \
        VALUE(FSW_RECEIVER_AUTOMATIC, automatic, \
            "the fault monitor decides whether it is used; this also clears any fault") \
        VALUE(FSW_RECEIVER_DISABLED, disabled, "it stays off and is not used") \
        VALUE(FSW_RECEIVER_TRUSTED, trusted, \
            "it is never declared failed, and the filter follows it when they disagree")) \
    ENUMERATION(fsw_time_basis, \
        VALUE(FSW_TIME_FROM_NOTHING, nothing, "the time is unknown") \
        VALUE(FSW_TIME_FROM_COMMAND, command, "the command `set_time` gave the time") \
        VALUE(FSW_TIME_FROM_HOST, host, "another clock of the host computer gave the time") \
        VALUE(FSW_TIME_FROM_FIXES, fixes, \
            "the time comes from fixes, with only the tick in which each arrived") \
        VALUE(FSW_TIME_FROM_ARRIVALS, arrivals, \
            "the time comes from fixes, with the instant at which each arrived") \
        VALUE(FSW_TIME_FROM_PULSES, pulses, "the time comes from a receiver's pulse per second")) \
    ENUMERATION(fsw_job, \
        VALUE(FSW_JOB_NONE, none, "no background job is running") \
        VALUE(FSW_JOB_TLE_FIT, tle_fit, "an element set is being fitted") \
        VALUE(FSW_JOB_SPECTRUM, spectrum, \
            "the semi-major axis is being estimated from the magnetic field's spectrum") \
        VALUE(FSW_JOB_ORBIT_SEARCH, orbit_search, \
            "the magnetometer's samples are being searched for an orbit")) \
    ENUMERATION(fsw_part, \
        VALUE(FSW_PART_PARAMETERS, parameters, "the values of the parameters") \
        VALUE(FSW_PART_CLOCK, clock, "the time and the crystal's estimated rate") \
        VALUE(FSW_PART_GPS, gps, "the filter on fixes, and the receivers' health") \
        VALUE(FSW_PART_POWER, power, "the receivers' power windows and keep-outs") \
        VALUE(FSW_PART_TLE, tle, "the element set, and the samples for the next fit") \
        VALUE(FSW_PART_MAGNETOMETER, magnetometer, \
            "the magnetometer's calibration and its orbit tracker") \
        VALUE(FSW_PART_FORMATION, formation, "the formation controller and its reports") \
        VALUE(FSW_PART_STORAGE, storage, "the note of where the stored records lie in flash") \
        VALUE(FSW_PART_COUNTERS, counters, "the counters of the health and status packets") \
        VALUE(FSW_PART_FIELD_STORE, field_store, \
            "the stored magnetometer samples; only their damaged blocks are emptied") \
        VALUE(FSW_PART_TRANSIENT, transient, \
            "the fault monitor's candidate filter, and whatever waits to be sent") \
        VALUE(FSW_PART_WORKSPACE, workspace, "the memory of the running background job") \
        VALUE(FSW_PART_RAW, raw, "the filter on raw measurements, and the GPS ephemerides")) \
    ENUMERATION(fsw_epoch_fate, \
        VALUE(FSW_EPOCH_USED, used, "the measurements updated the raw filter") \
        VALUE(FSW_EPOCH_KEPT, kept, \
            "the measurements were kept to start the filter, which takes two epochs") \
        VALUE(FSW_EPOCH_TOO_FEW, too_few, "there were too few usable satellites") \
        VALUE(FSW_EPOCH_CONTRADICTS, contradicts, \
            "the measurements do not fit the orbit, and were left out")) \
    ENUMERATION(fsw_check_verdict, \
        VALUE(FSW_VERDICT_AGREED, agreed, "the two filters agree, or only one has an orbit") \
        VALUE(FSW_VERDICT_RAW, raw, "the raw filter is believed") \
        VALUE(FSW_VERDICT_FIXES, fixes, "the filter on fixes is believed") \
        VALUE(FSW_VERDICT_OPEN, open, "the raw filter is published, with a sigma that covers both")) \
    ENUMERATION(fsw_restart_depth, \
        VALUE(FSW_RESTART_NONE, none, "nothing was given up") \
        VALUE(FSW_RESTART_FROM_RECORD, record, \
            "everything but the clock and the counters starts again from the stored record") \
        VALUE(FSW_RESTART_FROM_SETTINGS, settings, \
            "as `record`, but the time and all that was learned are dropped too") \
        VALUE(FSW_RESTART_FROM_DEFAULTS, defaults, \
            "as `settings`, but the parameters also go back to their defaults") \
        VALUE(FSW_RESTART_COLD, cold, \
            "memory held nothing of use, so the program starts as at power-on")) \
    ENUMERATION(fsw_station_use, \
        VALUE(FSW_STATION_UNUSED, unused, "no passes are forecast for it") \
        VALUE(FSW_STATION_WATCHED, watched, "its passes are forecast") \
        VALUE(FSW_STATION_KEEP_OUT, keep_out, \
            "its passes are forecast, and the receivers stay off during each")) \
    ENUMERATION(fsw_forecast_status, \
        VALUE(FSW_FORECAST_OFF, off, "this forecast was not asked for") \
        VALUE(FSW_FORECAST_PENDING, pending, "there is no orbit, or the search has not ended") \
        VALUE(FSW_FORECAST_FOUND, found, \
            "the times are those of the present or the next pass or eclipse") \
        VALUE(FSW_FORECAST_NONE, none, "no pass or eclipse begins within a day")) \
    ENUMERATION(fsw_tle_origin, \
        VALUE(FSW_TLE_NONE, none, "no element set is held") \
        VALUE(FSW_TLE_UPLOADED, uploaded, "the ground uploaded it") \
        VALUE(FSW_TLE_FITTED, fitted, "it was fitted on board to the navigation solution")) \
    ENUMERATION(fsw_formation_state, \
        VALUE(FSW_FORMATION_IDLE, idle, "the controller is off") \
        VALUE(FSW_FORMATION_STALE, stale, "the chief's last report is missing or too old") \
        VALUE(FSW_FORMATION_DEGRADED, degraded, \
            "either satellite's navigation is poor, or the deputy's own elements are old") \
        VALUE(FSW_FORMATION_OUT_OF_RANGE, out_of_range, \
            "the satellites are too far apart, or the orbit is too nearly equatorial") \
        VALUE(FSW_FORMATION_SETTLING, settling, \
            "the controller is measuring before its first burn") \
        VALUE(FSW_FORMATION_ACTIVE, active, \
            "the controller is holding the target or moving to it") \
        VALUE(FSW_FORMATION_BUDGET_SPENT, budget_spent, "`formation_budget_mps` has been used up")) \
    ENUMERATION(fsw_formation_refusal, \
        VALUE(FSW_REFUSED_NOTHING, none, "the target was accepted") \
        VALUE(FSW_REFUSED_TARGET_TOO_CLOSE, target_too_close, "the target is too near the chief") \
        VALUE(FSW_REFUSED_PATH_TOO_CLOSE, path_too_close, "the way there passes too near the chief") \
        VALUE(FSW_REFUSED_OVER_BUDGET, over_budget, "the way there costs more than is left")) \
    ENUMERATION(fsw_command_outcome, \
        VALUE(FSW_OUTCOME_OBEYED, obeyed, "the command was carried out") \
        VALUE(FSW_OUTCOME_REPEATED, repeated, \
            "this announcement of a burn had already been counted") \
        VALUE(FSW_OUTCOME_BAD_INPUT, bad_input, \
            "the opcode, id or version is unknown, the length is wrong, or the content is invalid") \
        VALUE(FSW_OUTCOME_OUT_OF_RANGE, out_of_range, "an argument is outside its range") \
        VALUE(FSW_OUTCOME_NO_ROOM, no_room, \
            "there is no room to keep it, as for a ninth keep-out") \
        VALUE(FSW_OUTCOME_UNUSABLE, unusable, \
            "it was refused for another reason, which the event `command_rejected` gives")) \
    ENUMERATION(fsw_spectrum_method, \
        VALUE(FSW_SPECTRUM_LINE_FIT, default, "a fit of all the spectrum's lines") \
        VALUE(FSW_SPECTRUM_PAPER, paper, "the centroid of one line, as in Zagorski et al. (2017)")) \
    ENUMERATION(fsw_spectrum_gravity, \
        VALUE(FSW_SPECTRUM_REAL_EARTH, real_earth, \
            "a real orbit, or a simulation with the full gravity field") \
        VALUE(FSW_SPECTRUM_SECULAR_J2, secular_j2, \
            "a simulated orbit with only the secular effects of J2") \
        VALUE(FSW_SPECTRUM_KEPLERIAN, keplerian, "a simulated two-body orbit")) \
    ENUMERATION(fsw_spectrum_outcome, \
        VALUE(FSW_SPECTRUM_UNFINISHED, unfinished, "the job has not ended") \
        VALUE(FSW_SPECTRUM_FOUND, found, "the semi-major axis was found") \
        VALUE(FSW_SPECTRUM_BAD_SETTINGS, bad_settings, "the job's settings are invalid") \
        VALUE(FSW_SPECTRUM_TOO_SHORT, too_short, "the samples span less than 12 hours") \
        VALUE(FSW_SPECTRUM_TOO_LONG, too_long, \
            "the samples span more than 10.5 days, or are too many") \
        VALUE(FSW_SPECTRUM_TOO_FEW_SAMPLES, too_few_samples, \
            "there are too few samples, or they fall in too few separate stretches") \
        VALUE(FSW_SPECTRUM_NOT_EARTH_FIELD, not_earth_field, \
            "no low orbit has a field of this mean magnitude") \
        VALUE(FSW_SPECTRUM_STEADY_FIELD, steady_field, "the field's magnitude hardly varies") \
        VALUE(FSW_SPECTRUM_NO_ORBIT_LINES, no_orbit_lines, \
            "the magnitude varies, but not as it does along an orbit") \
        VALUE(FSW_SPECTRUM_AMBIGUOUS, ambiguous, "two orbits explain the lines about equally well") \
        VALUE(FSW_SPECTRUM_WRONG_ROTATION, wrong_rotation, "the Earth seems to turn at a wrong rate") \
        VALUE(FSW_SPECTRUM_WRONG_GUESS, wrong_guess, \
            "the guess led the method `paper` to the wrong spectral peak")) \
    ENUMERATION(fsw_mag_outcome, \
        VALUE(FSW_MAG_UNFINISHED, unfinished, "the search has not ended") \
        VALUE(FSW_MAG_FOUND, found, "an orbit was found") \
        VALUE(FSW_MAG_BAD_DATE, bad_date, "the date is outside the years of the field model") \
        VALUE(FSW_MAG_TOO_LITTLE, too_little, "the samples are too few, or span too short a time") \
        VALUE(FSW_MAG_UNEXPLAINED, unexplained, "no orbit's field resembles the samples") \
        VALUE(FSW_MAG_AMBIGUOUS, ambiguous, \
            "two different orbits explain the samples about equally well") \
        VALUE(FSW_MAG_VAGUE, vague, "the best orbit is too uncertain to be of use") \
        VALUE(FSW_MAG_OUT_OF_TIME, out_of_time, "the search used up its budget of work")) \
    ENUMERATION(fsw_port, \
        VALUE(FSW_PORT_GPS1, gps1, "the line from the first receiver") \
        VALUE(FSW_PORT_GPS2, gps2, "the line from the second receiver") \
        VALUE(FSW_PORT_COMMAND, command, "the line that carries commands")) \
    ENUMERATION(board_flag, \
        VALUE(BOARD_FLAG_GPS1_ON, gps1_on, "the first receiver is powered") \
        VALUE(BOARD_FLAG_GPS2_ON, gps2_on, "the second receiver is powered") \
        VALUE(BOARD_FLAG_ON_CRYSTAL, on_crystal, \
            "the processor runs from the crystal, and not from its internal oscillator") \
        VALUE(BOARD_FLAG_CAGE_MODE, cage_mode, "the board is in cage mode, and does not navigate") \
        VALUE(BOARD_FLAG_DRIVEN, driven, \
            "a computer supplies the board's inputs and ticks over the serial link")) \
    ENUMERATION(reset_cause, \
        VALUE(RESET_POWER_ON, power_on, "the power came on") \
        VALUE(RESET_LOW_VOLTAGE, low_voltage, "the supply voltage dipped") \
        VALUE(RESET_PIN, pin, "the reset pin was pulled low") \
        VALUE(RESET_WATCHDOG, watchdog, "the watchdog was not serviced in time") \
        VALUE(RESET_SOFTWARE, software, "the program asked for the reset") \
        VALUE(RESET_LOCKUP, lockup, "the processor locked up") \
        VALUE(RESET_FAULT, fault, "the program met a hard fault") \
        VALUE(RESET_OTHER, other, "the chip reported some other cause")) \
    ENUMERATION(start_kind, \
        VALUE(START_COLD, cold, "it started afresh, with only the stored record") \
        VALUE(START_RESUMED, resumed, "it carried on from the state that it had before the reset") \
        VALUE(START_CORRUPT, cold_after_corruption, \
            "it started afresh, because no saved state passed its check") \
        VALUE(START_LOOPING, cold_after_reset_loop, \
            "resets kept coming, so it gave up some of its state")) \
    ENUMERATION(mag3110_health, \
        VALUE(MAG3110_OK, ok, "the sensor is giving samples") \
        VALUE(MAG3110_STARTING, starting, \
            "the sensor is being set up, and has given no sample yet") \
        VALUE(MAG3110_MISSING, missing, "nothing answers, or what answers is not a MAG3110") \
        VALUE(MAG3110_BUS_STUCK, bus_stuck, "a line of the I2C bus is held low") \
        VALUE(MAG3110_SILENT, silent, "the sensor answers, but makes no samples") \
        VALUE(MAG3110_FROZEN, frozen, "its samples never change, not even by noise"))
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
