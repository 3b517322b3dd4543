/* The tasks that run the receivers, the clock and the filter. */
#include "executive/tasks/tasks_internal.h"
#include "numerics/elementary.h"

#define RAD_PER_ARCSEC ((float)(FSW_RAD_PER_DEG / 3600))
/* The size of an unannounced burn is not known; this bounds the usual ones. */
#define DETECTED_BURN_MPS 2.0F

void fsw_tick_reconfigure(fsw_tick *tick) {
    fsw_parameters *parameters = &tick->flight->durable.parameters;
    fsw_earth_orientation *orientation = &parameters->gps.orientation;
    *orientation = fsw_nominal_orientation(tick->gps.now);
    orientation->ut1_minus_gps_s += (double)parameters->ut1_minus_utc_s;
    orientation->pole_x_rad = parameters->pole_x_arcsec * RAD_PER_ARCSEC;
    orientation->pole_y_rad = parameters->pole_y_arcsec * RAD_PER_ARCSEC;
#if FSW_WITH_GPS
    fsw_gps_reconcile(&tick->gps);
#endif
}

void fsw_tick_set_time(fsw_tick *tick, fsw_time_ns time) {
    fsw_durable *durable = &tick->flight->durable;
    const double step_s = fsw_seconds_between(durable->clock.time, time);
    if (durable->clock.is_set && step_s != 0.0) {
        fsw_log_event(tick->gps.log, FSW_EVENT_CLOCK_SET, 0, 0, (float)step_s);
    }
    if (fsw_abs(step_s) >= FSW_FIX_TIME_TOLERANCE_S) {
#if FSW_WITH_TLE
        fsw_tle_keeper_forget_samples(&durable->tle);
#endif
#if FSW_WITH_MAGNETICS
        durable->navigator.tracking = false;
#endif
    }
    fsw_clock_set(&durable->clock, time);
    tick->gps.now = time;
    fsw_tick_reconfigure(tick);
}

void fsw_tick_burn(fsw_tick *tick, const float delta_v_mps[3]) {
#if FSW_WITH_GPS || FSW_WITH_TLE
    const fsw_time_ns time = tick->gps.now - FSW_NS_PER_S / 2;
#endif
#if FSW_WITH_GPS
    fsw_gps_burn(&tick->gps, time, delta_v_mps);
#endif
#if FSW_WITH_TLE
    const float size_mps =
        fsw_sqrtf(delta_v_mps[0] * delta_v_mps[0] + delta_v_mps[1] * delta_v_mps[1] +
                  delta_v_mps[2] * delta_v_mps[2]);
    fsw_tle_keeper_manoeuvre(&tick->flight->durable.tle, time, size_mps);
#endif
#if FSW_WITH_MAGNETICS
    fsw_mag_navigator_burn(&tick->flight->durable.navigator, delta_v_mps);
#endif
}

#if FSW_WITH_GPS
static void steer_clock(fsw_tick *tick, int32_t receiver, const fsw_fix *fix) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_receiver *health = &durable->gps.receivers[receiver];
    if (health->fault == FSW_FAULT_COMMANDED || fsw_fix_screen(fix) != FSW_FIX_USED) {
        return;
    }
    const int64_t step_s =
        fsw_clock_compare(&durable->clock, receiver, fix->time, health->agreements > 0U);
    if (step_s != 0 || !durable->clock.is_set) {
        fsw_tick_set_time(tick, durable->clock.time + step_s * FSW_NS_PER_S);
    }
}

void fsw_task_gnss(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_inputs *inputs = tick->inputs;
#if FSW_WITH_TLE
    const uint32_t restarts = durable->gps.restarts;
#endif
    fsw_gps_tick(&tick->gps, durable->power.on);
    const float *thrust_mps2 = durable->thrust_mps2;
    if (thrust_mps2[0] != 0.0F || thrust_mps2[1] != 0.0F || thrust_mps2[2] != 0.0F) {
        fsw_tick_burn(tick, thrust_mps2);
    }
    for (int32_t receiver = 0; receiver < durable->parameters.gps.receivers.count; receiver++) {
        for (int32_t i = 0; i < inputs->fix_count[receiver] && i < FSW_FIXES_PER_TICK; i++) {
            steer_clock(tick, receiver, &inputs->fixes[receiver][i]);
            (void)fsw_gps_offer(&tick->gps, receiver, &inputs->fixes[receiver][i]);
        }
    }
#if FSW_WITH_TLE
    if (durable->gps.restarts != restarts) {
        fsw_tle_keeper_manoeuvre(&durable->tle, tick->gps.now, DETECTED_BURN_MPS);
    }
#endif
}

void fsw_task_gps_power(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_power_tick(&durable->power, &durable->parameters.power, &tick->gps);
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        tick->outputs->actuators.receiver_on[receiver] = durable->power.on[receiver];
    }
    fsw_tick_set_up_receivers(tick);
}
#endif
