/* The tasks, and what they ask of each other. */
#ifndef FSW_EXECUTIVE_TASKS_TASKS_INTERNAL_H
#define FSW_EXECUTIVE_TASKS_TASKS_INTERNAL_H

#include "executive/tasks/schedule.h"
#include "executive/wire/commands.h"
#include "executive/wire/telemetry.h"
#include "link/fields_internal.h"
#include "numerics/elementary.h"

void fsw_task_clock(fsw_tick *tick);
void fsw_task_commands(fsw_tick *tick);
void fsw_task_catch_up(fsw_tick *tick);
void fsw_task_gnss(fsw_tick *tick);
void fsw_task_raw(fsw_tick *tick);
void fsw_task_raw_report(fsw_tick *tick);
void fsw_task_magnetometer(fsw_tick *tick);
void fsw_task_solution(fsw_tick *tick);
void fsw_task_field_navigation(fsw_tick *tick);
void fsw_task_tle(fsw_tick *tick);
void fsw_task_elements(fsw_tick *tick);
void fsw_task_formation(fsw_tick *tick);
void fsw_task_gps_power(fsw_tick *tick);
void fsw_task_jobs(fsw_tick *tick);
void fsw_task_forecasts(fsw_tick *tick);
void fsw_task_services(fsw_tick *tick);
void fsw_task_health(fsw_tick *tick);
void fsw_task_status(fsw_tick *tick);
void fsw_task_telemetry(fsw_tick *tick);
void fsw_task_replies(fsw_tick *tick);

void fsw_acknowledge(fsw_tick *tick, fsw_acknowledgement acknowledgement);

void fsw_tick_set_time(fsw_tick *tick, fsw_time_ns time, float sigma_s, fsw_time_basis basis);
/* Steers the clock by one of this tick's fixes, and corrects the copy of it in `fix`. */
void fsw_tick_time_fix(fsw_tick *tick, int32_t receiver, const fsw_fix_timing *timing,
                       bool is_newest, fsw_fix *fix);
/* Then this gives the fix to the fault monitor. */
void fsw_tick_offer_fix(fsw_tick *tick, int32_t receiver, const fsw_fix *fix);
/* Drops an orbit that is so far behind that a start from this fix is quicker. */
void fsw_catch_up_yield(fsw_tick *tick, int32_t receiver, const fsw_fix *fix);
void fsw_tick_note_unannounced_burn(fsw_tick *tick);
/* The sigma of the clock, and the part of it that the fixes' times share. */
float fsw_time_sigma_s(const fsw_durable *durable);
float fsw_leap_doubt_s(const fsw_durable *durable);
/* The sigma of a position in low orbit, if its time has this sigma too. */
float fsw_with_time_error_m(float sigma_m, float time_sigma_s);
/* The published source's estimate for a time near this tick's. False if there is none. */
bool fsw_estimate_at(const fsw_flight *flight, fsw_time_ns time, fsw_estimate *estimate);
/* Derives the Earth's orientation from the parameters and the time, and tells the filter. */
void fsw_tick_reconfigure(fsw_tick *tick);
/* Call after the receivers' power is decided. */
void fsw_tick_set_up_receivers(fsw_tick *tick);
/* The magnetometer's navigation and calibration start again from the parameters. */
void fsw_restart_navigator(fsw_durable *durable);
/* Tells every source of the velocity gained in the last second: radial, along-track, normal. */
void fsw_tick_burn(fsw_tick *tick, const float delta_v_mps[3]);
/* Withdraws the forecasts of eclipses and passes, and has them made again. */
void fsw_forecasts_outdate(fsw_forecasts *forecasts);
/* The same, once burns have added up to enough. */
void fsw_forecasts_note_burn(fsw_forecasts *forecasts, const float delta_v_mps[3]);

/* For each command, its arguments' struct and reader, and its handler's declaration. The handler
 * checks what the ranges cannot before it changes anything; a negative status refuses the command.
 */
#define FSW_DECLARE_HANDLER(constant, opcode, name, description)                                   \
    fsw_status fsw_obey_##name(fsw_tick *tick, const fsw_##name##_arguments *arguments);
FSW_COMMAND_TABLE(FSW_DEFINE_READER)
FSW_COMMAND_TABLE(FSW_DECLARE_HANDLER)

/* Sends a packet. The values in its rows (executive/wire/telemetry.h) use the caller's variables.
 */
#define FSW_SEND(tick, apid, time)                                                                 \
    do {                                                                                           \
        fsw_tick_begin_packet(tick, apid, time);                                                   \
        FSW_PUT_FIELDS(&(tick)->telemetry, apid##_FIELDS);                                         \
        fsw_tick_end_packet(tick);                                                                 \
    } while (0)
void fsw_tick_begin_packet(fsw_tick *tick, fsw_apid apid, fsw_time_ns time);
void fsw_tick_end_packet(fsw_tick *tick);
void fsw_send_spectrum(fsw_tick *tick, const fsw_spectrum_job *job);
void fsw_send_tle(fsw_tick *tick);

/* A port that fills the inputs itself may know nothing of the optional ones. */
static inline bool fsw_has_options(const fsw_inputs *inputs) {
    return inputs->options == FSW_OPTIONS_FILLED;
}

/* Whether this tick's estimate is either filter's, and rests on more than an epoch or two. */
static inline bool fsw_filter_is_settled(const fsw_durable *durable) {
#if FSW_WITH_RAW
    if (durable->rung == FSW_SOURCE_RAW) {
        return durable->raw.filter.updates > 2U || durable->gps.filter.fixes > 2U;
    }
#endif
#if FSW_WITH_GPS
    return durable->rung == FSW_SOURCE_COAST && durable->gps.filter.fixes > 2U;
#else
    (void)durable;
    return false;
#endif
}

static inline bool fsw_navigates_by_field(const fsw_durable *durable) {
    return durable->parameters.magnetometer_navigation != 0 && durable->clock.is_set &&
           durable->parameters.gps.filter.profile != FSW_PROFILE_PAPER;
}

static inline bool fsw_tick_is_multiple(const fsw_tick *tick, int32_t period_s) {
    return period_s > 0 && tick->flight->durable.ticks % (uint32_t)period_s == 0U;
}

/* What a background task may still spend in this tick. */
static inline uint32_t fsw_tick_spare_units(const fsw_tick *tick, uint32_t most) {
    const uint32_t spent = tick->gps.work_units;
    const uint32_t left = spent < FSW_TICK_UNITS ? FSW_TICK_UNITS - spent : 0U;
    return left < most ? left : most;
}

#endif
