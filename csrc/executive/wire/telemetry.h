/* The payloads of the flight program's packets, which link/apid.h lists. A released packet keeps
 * its layout. ROW(name, type, unit, description, value): see link/fields_internal.h.
 * A value is an expression in the function that calls FSW_SEND for the packet. */
#ifndef FSW_EXECUTIVE_WIRE_TELEMETRY_H
#define FSW_EXECUTIVE_WIRE_TELEMETRY_H

#include "lodestar_config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A value that is 0 in a build without receivers. */
#define FSW_OF_GPS(value) (FSW_IF(FSW_WITH_GPS, value) FSW_UNLESS(FSW_WITH_GPS, 0))

/* clang-format off */
#define FSW_APID_SOLUTION_FIELDS(ROW) \
    ROW(x_m, f64, "m", "The Earth-fixed position, x.", solution->itrf.position_m[0]) \
    ROW(y_m, f64, "m", "The Earth-fixed position, y.", solution->itrf.position_m[1]) \
    ROW(z_m, f64, "m", "The Earth-fixed position, z.", solution->itrf.position_m[2]) \
    ROW(vx_mps, f64, "m/s", "The Earth-fixed velocity, x.", solution->itrf.velocity_mps[0]) \
    ROW(vy_mps, f64, "m/s", "The Earth-fixed velocity, y.", solution->itrf.velocity_mps[1]) \
    ROW(vz_mps, f64, "m/s", "The Earth-fixed velocity, z.", solution->itrf.velocity_mps[2]) \
    ROW(sigma_m, f32, "m", "The position's 3D sigma: the root of its covariance's trace.", solution->sigma_m) \
    ROW(source, enum8(fsw_source), "", "Where the solution comes from.", solution->source) \
    ROW(lat_deg, f32, "deg", "The geodetic latitude.", degrees(solution->geodetic.latitude_rad)) \
    ROW(lon_deg, f32, "deg", "The longitude.", degrees(solution->geodetic.longitude_rad)) \
    ROW(alt_m, f32, "m", "The height above the ellipsoid.", solution->geodetic.height_m)

#define FSW_APID_CLOCK_FIELDS(ROW) \
    ROW(time_sigma_s, f32, "s", "The sigma of the time against the real instant of the tick.", \
        solution->time_sigma_s) \
    ROW(sigma_now_m, f32, "m", "The sigma of the position at that instant.", solution->sigma_now_m) \
    ROW(rate_ppm, f32, "ppm", "The tick's mean rate; positive is fast.", fsw_clock_rate_ppm(clock)) \
    ROW(rate_sigma_ppm, f32, "ppm", "Its sigma.", fsw_clock_rate_sigma_ppm(clock)) \
    ROW(basis, enum8(fsw_time_basis), "", "The last source of the time.", clock->basis)

#define FSW_APID_EVENT_FIELDS(ROW) \
    ROW(code, enum8(fsw_event_code), "", "Which event it is.", event->code) \
    ROW(subject, u8, "", "What it concerns; the code says how to read it.", event->subject) \
    ROW(reason, u8, "", "Why it happened; the code says how to read it.", event->reason) \
    ROW(value, f32, "", "A measure of it; the code says how to read it.", event->value)

#define FSW_RECEIVER_FIELDS(ROW, prefix, index) \
    ROW(prefix##_fault, enum8(fsw_fault), "", "Why the receiver was declared failed, if it was.", \
        FSW_OF_GPS(receivers[index].fault)) \
    ROW(prefix##_on, u8, "", "1 while the receiver is powered.", FSW_OF_GPS(durable->power.on[index])) \
    ROW(prefix##_on_s, u32, "s", "How long it has been powered in all.", FSW_OF_GPS(durable->power.on_s[index])) \
    ROW(prefix##_used, u32, "", "Fixes that updated the filter.", FSW_OF_GPS(receivers[index].fates[FSW_FIX_USED])) \
    ROW(prefix##_checked, u32, "", "Fixes that passed their tests, but did not update the filter.", \
        FSW_OF_GPS(receivers[index].fates[FSW_FIX_CHECKED])) \
    ROW(prefix##_outlier, u32, "", "Fixes that did not fit the prediction.", \
        FSW_OF_GPS(receivers[index].fates[FSW_FIX_OUTLIER])) \
    ROW(prefix##_no_lock, u32, "", "Messages that reported no valid fix.", FSW_OF_GPS(receivers[index].fates[FSW_FIX_NO_LOCK])) \
    ROW(prefix##_impossible, u32, "", "Fixes that are on no orbit around the Earth.", \
        FSW_OF_GPS(receivers[index].fates[FSW_FIX_IMPOSSIBLE])) \
    ROW(prefix##_bad_time, u32, "", "Fixes with a wrong time.", \
        FSW_OF_GPS(receivers[index].fates[FSW_FIX_BAD_TIME])) \
    ROW(prefix##_bad_frames, u16, "", "Damaged messages.", tick->inputs->bad_frames[index]) \
    ROW(prefix##_position_sigma_m, f32, "m", "The position error of its fixes, as learned.", \
        FSW_OF_GPS(fsw_fix_sigma_m(&noise[index]))) \
    ROW(prefix##_velocity_sigma_mps, f32, "m/s", "The velocity error of its fixes, as learned.", \
        FSW_OF_GPS(fsw_sqrtf(noise[index].velocity_m2ps2)))

#define FSW_APID_HEALTH_FIELDS(ROW) \
    ROW(ticks, u32, "", "Ticks since the cold start.", durable->ticks) \
    FSW_RECEIVER_FIELDS(ROW, gps1, 0) \
    FSW_RECEIVER_FIELDS(ROW, gps2, 1) \
    ROW(energy_j, f64, "J", "The energy that the receivers have used.", FSW_OF_GPS(durable->power.energy_j)) \
    ROW(ballistic_m2pkg, f32, "m^2/kg", "The filter's drag coefficient times area over mass.", \
        FSW_OF_GPS(durable->gps.filter.state[FSW_FILTER_BALLISTIC])) \
    ROW(job, enum8(fsw_job), "", "The background job that is running.", tick->flight->transient.job) \
    ROW(commands_accepted, u16, "", "Commands obeyed.", durable->counters.commands_accepted) \
    ROW(commands_rejected, u16, "", "Commands refused.", durable->counters.commands_rejected) \
    ROW(overruns, u16, "", "Times that a task's work passed its budget.", durable->counters.overruns) \
    ROW(packets_dropped, u16, "", "Packets dropped because their tick's telemetry was full.", \
        durable->counters.packets_dropped) \
    ROW(events_lost, u16, "", "Events dropped because the event log was full.", tick->gps.log->lost)

#define FSW_APID_MAGNETOMETER_FIELDS(ROW) \
    ROW(bx_nT, f32, "nT", "The uncalibrated field on the sensor's x axis.", inputs->field_nT[0]) \
    ROW(by_nT, f32, "nT", "The uncalibrated field on the sensor's y axis.", inputs->field_nT[1]) \
    ROW(bz_nT, f32, "nT", "The uncalibrated field on the sensor's z axis.", inputs->field_nT[2])

#define FSW_APID_SPECTRUM_FIELDS(ROW) \
    ROW(outcome, enum8(fsw_spectrum_outcome), "", "Whether there is an answer, or why not.", \
        job->result.outcome) \
    ROW(method, enum8(fsw_spectrum_method), "", "The method used.", job->settings.method) \
    ROW(a_m, f64, "m", "The semi-major axis.", job->result.a_m) \
    ROW(sigma_m, f32, "m", "Its sigma.", job->result.sigma_m) \
    ROW(span_s, f32, "s", "The time that the samples span.", job->result.span_s) \
    ROW(samples, u32, "", "The number of samples.", job->result.samples) \
    ROW(residual_nT, f32, "nT", "The rms of the field that the fit leaves unexplained.", job->result.residual_nT)

#define FSW_APID_MEAN_ELEMENTS_FIELDS(ROW) \
    ROW(elements, group(elements_report), "", "", report)

#define FSW_APID_FORMATION_FIELDS(ROW) \
    ROW(formation, group(formation), "", "", &durable->formation)

#define FSW_APID_TLE_FIELDS(ROW) \
    ROW(origin, enum8(fsw_tle_origin), "", "Where the element set comes from.", keeper->origin) \
    ROW(tle, group(tle), "", "", &keeper->tle)

#define FSW_APID_ACKNOWLEDGEMENT_FIELDS(ROW) \
    ROW(sequence, u16, "", "The sequence count of the command's packet.", reply->sequence) \
    ROW(opcode, u8, "", "The command's opcode.", reply->opcode) \
    ROW(outcome, enum8(fsw_command_outcome), "", "Whether it was obeyed, or why not.", reply->outcome)

#define FSW_APID_PARAMETER_FIELDS(ROW) \
    ROW(id, u16, "", "The parameter's id.", parameter->id) \
    ROW(value, f64, "", "Its value.", fsw_parameter_get(&tick->flight->durable.parameters, parameter))

#define FSW_APID_STATUS_FIELDS(ROW) \
    ROW(parameters_checksum, u32, "", \
        "A checksum of the parameters that differ from their defaults; 0 if none does.", \
        fsw_parameters_checksum(&durable->parameters)) \
    ROW(bits_repaired, u16, "", "Flipped bits in memory that were repaired.", durable->upsets.bits_repaired) \
    ROW(parts_restarted, u16, "", "Parts of the state restarted after damage beyond repair.", \
        durable->upsets.parts_restarted) \
    ROW(resets, u8, "", "Recent resets. Two hours without one clear the count.", durable->upsets.resets) \
    ROW(unsaved, u8, "", "1 while a command's effect waits to be stored.", \
        durable->storage.urgent && durable->storage.log.searched && \
        durable->storage.urgent_tick != durable->ticks) \
    ROW(storage_failures, u16, "", "Records that could not be written.", durable->storage.failures)

#define FSW_APID_REFERENCES_FIELDS(ROW) \
    ROW(x_m, f64, "m", "The position in EME2000, x.", found.eme2000.position_m[0]) \
    ROW(y_m, f64, "m", "The position in EME2000, y.", found.eme2000.position_m[1]) \
    ROW(z_m, f64, "m", "The position in EME2000, z.", found.eme2000.position_m[2]) \
    ROW(vx_mps, f32, "m/s", "The velocity in EME2000, x.", found.eme2000.velocity_mps[0]) \
    ROW(vy_mps, f32, "m/s", "The velocity in EME2000, y.", found.eme2000.velocity_mps[1]) \
    ROW(vz_mps, f32, "m/s", "The velocity in EME2000, z.", found.eme2000.velocity_mps[2]) \
    ROW(sun_x, f32, "", "The unit vector to the Sun, x.", found.sun[0]) \
    ROW(sun_y, f32, "", "The unit vector to the Sun, y.", found.sun[1]) \
    ROW(sun_z, f32, "", "The unit vector to the Sun, z.", found.sun[2]) \
    ROW(bx_nT, f32, "nT", "The IGRF field, x.", found.field_nT[0]) \
    ROW(by_nT, f32, "nT", "The IGRF field, y.", found.field_nT[1]) \
    ROW(bz_nT, f32, "nT", "The IGRF field, z.", found.field_nT[2]) \
    ROW(sunlit, f32, "", "The fraction of the Sun's disc that is visible.", found.sunlit) \
    ROW(orbital_sigma_rad, f32, "rad", "The rms error of the orbital frame.", found.orbital_sigma_rad) \
    ROW(sun_sigma_rad, f32, "rad", "The rms error of the Sun's direction.", found.sun_sigma_rad) \
    ROW(field_sigma_rad, f32, "rad", "The rms error of the field's direction.", found.field_sigma_rad)

#define FSW_APID_FORECAST_FIELDS(ROW) \
    ROW(subject, u8, "", "What is forecast: 0 to 3 is a station, and 4 is the eclipse.", index) \
    ROW(status, enum8(fsw_forecast_status), "", "Whether there is a forecast.", forecast->status) \
    ROW(entry_ns, i64, "ns", "The GPS time of the rise or the shadow's entry; 0 if outside the span searched.", \
        forecast->pass.times[FSW_CROSSING_ENTRY]) \
    ROW(entry_sigma_s, f32, "s", "Its sigma.", forecast->pass.sigmas_s[FSW_CROSSING_ENTRY]) \
    ROW(peak_ns, i64, "ns", "The GPS time of the culmination or the deepest shadow; 0 if outside the span searched.", \
        forecast->pass.times[FSW_CROSSING_PEAK]) \
    ROW(peak_sigma_s, f32, "s", "Its sigma.", forecast->pass.sigmas_s[FSW_CROSSING_PEAK]) \
    ROW(exit_ns, i64, "ns", "The GPS time of the set or the shadow's exit; 0 if outside the span searched.", \
        forecast->pass.times[FSW_CROSSING_EXIT]) \
    ROW(exit_sigma_s, f32, "s", "Its sigma.", forecast->pass.sigmas_s[FSW_CROSSING_EXIT]) \
    ROW(peak_elevation_deg, f32, "deg", "A pass's highest elevation.", forecast->pass.peak_elevation_deg)

#define FSW_APID_RAW_FIELDS(ROW) \
    ROW(receiver, u8, "", "The receiver that gave the epoch: 0 is gps1, and 1 is gps2.", raw->receiver) \
    ROW(fate, enum8(fsw_epoch_fate), "", "What became of the epoch.", raw->fate) \
    ROW(tracked, u8, "", "GPS satellites in the epoch.", raw->receivers[raw->receiver].tracked) \
    ROW(usable, u8, "", "Satellites with a code and a usable ephemeris.", raw->report.tracked) \
    ROW(used, u8, "", "Satellites that the update used.", raw->report.used) \
    ROW(with_carrier, u8, "", "Satellites whose carrier was used.", raw->report.with_carrier) \
    ROW(rejected, u32, "", "A bit for each satellite that the others contradict; bit 0 is PRN 1.", \
        raw->report.rejected) \
    ROW(slipped, u32, "", "A bit for each satellite whose carrier slipped.", raw->report.slipped) \
    ROW(residual_m, f32, "m", "The rms of what the update leaves unexplained.", raw->report.residual_m) \
    ROW(clock_offset_s, f32, "s", "The receiver's clock less GPS time.", raw->filter.clock_offset_s) \
    ROW(sigma_m, f32, "m", "The raw filter's own sigma; 0 if it has no orbit.", \
        raw->estimate.time == now ? raw->estimate.sigma_m : 0.0F) \
    ROW(apart_m, f32, "m", "Its distance from the filter on fixes; 0 if either has no orbit.", raw->apart_m) \
    ROW(verdict, enum8(fsw_check_verdict), "", "Which of the two filters is believed.", raw->verdict) \
    ROW(ephemerides, u8, "", "Usable ephemerides held.", fsw_ephemerides_usable(&raw->ephemerides, now)) \
    ROW(ephemerides_refused, u16, "", "Ephemerides that were impossible, or contradicted one held.", \
        raw->ephemerides_refused)
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
