/* The tasks that run the receivers and the filter. */
#include "executive/storage_internal.h"
#include "executive/tasks/raw_internal.h"
#include "numerics/elementary.h"

/* The size of an unannounced burn is not known; this bounds the usual ones. */
#define DETECTED_BURN_MPS 2.0F

void fsw_tick_reconfigure(fsw_tick *tick) {
    fsw_parameters *parameters = &tick->flight->durable.parameters;
    fsw_earth_orientation *orientation = &parameters->gps.orientation;
    *orientation = fsw_nominal_orientation(tick->gps.now);
    orientation->ut1_minus_gps_s += (double)parameters->ut1_minus_utc_s;
    orientation->pole_x_rad = parameters->pole_x_arcsec * (float)FSW_RAD_PER_ARCSEC;
    orientation->pole_y_rad = parameters->pole_y_arcsec * (float)FSW_RAD_PER_ARCSEC;
    fsw_clock_configure(&tick->flight->durable.clock, &parameters->clock);
#if FSW_WITH_GPS
    orientation->ut1_minus_gps_s -= fsw_added_leap_seconds(&parameters->clock, tick->gps.now);
    fsw_gps_reconcile(&tick->gps);
#endif
#if FSW_WITH_RAW
    fsw_raw_reconcile(tick);
#endif
}

void fsw_tick_burn(fsw_tick *tick, const float delta_v_mps[3]) {
#if FSW_WITH_GPS || FSW_WITH_TLE
    const fsw_time_ns time = tick->gps.now - FSW_NS_PER_S / 2;
#endif
#if FSW_WITH_GPS
    fsw_gps_burn(&tick->gps, time, delta_v_mps);
#endif
#if FSW_WITH_RAW
    fsw_raw_note_burn(tick, time, delta_v_mps);
#endif
#if FSW_WITH_TLE
    const float size_mps =
        fsw_sqrtf(delta_v_mps[0] * delta_v_mps[0] + delta_v_mps[1] * delta_v_mps[1] +
                  delta_v_mps[2] * delta_v_mps[2]);
    fsw_tle_keeper *keeper = &tick->flight->durable.tle;
    /* Without the time, the burn is taken to be as old as it can be. */
    const fsw_time_ns earliest =
        keeper->burn_time > keeper->tle.epoch ? keeper->burn_time : keeper->tle.epoch;
    fsw_tle_keeper_manoeuvre(keeper, tick->flight->durable.clock.is_set ? time : earliest,
                             size_mps);
#endif
#if FSW_WITH_MAGNETICS
    fsw_mag_navigator_burn(&tick->flight->durable.navigator, delta_v_mps);
#endif
#if FSW_WITH_SERVICES
    fsw_forecasts_note_burn(&tick->flight->transient.forecasts, delta_v_mps);
#endif
}

#if FSW_WITH_GPS
void fsw_tick_note_unannounced_burn(fsw_tick *tick) {
    fsw_storage_note_burn(&tick->flight->durable);
#if FSW_WITH_TLE
    fsw_tle_keeper_manoeuvre(&tick->flight->durable.tle, tick->gps.now, DETECTED_BURN_MPS);
#endif
}

void fsw_tick_offer_fix(fsw_tick *tick, int32_t receiver, const fsw_fix *fix) {
    fsw_durable *durable = &tick->flight->durable;
    const uint32_t restarts = durable->gps.restarts;
    tick->gps.gates = &durable->parameters.gates;
    if (fsw_gps_offer_gated(&tick->gps, receiver, fix) == FSW_FIX_USED) {
        durable->storage.time_unproven = false;
    }
    if (durable->gps.restarts != restarts) {
        fsw_tick_note_unannounced_burn(tick);
    }
}

void fsw_task_gnss(fsw_tick *tick) {
    static const fsw_fix_timing NO_TIMING = {0};
    fsw_durable *durable = &tick->flight->durable;
    const fsw_inputs *inputs = tick->inputs;
    fsw_gps_tick(&tick->gps, durable->power.on);
    const float *thrust_mps2 = durable->thrust_mps2;
    if (thrust_mps2[0] != 0.0F || thrust_mps2[1] != 0.0F || thrust_mps2[2] != 0.0F) {
        const float held_s = durable->clock.elapsed_s;
        const float delta_v_mps[3] = {held_s * thrust_mps2[0], held_s * thrust_mps2[1],
                                      held_s * thrust_mps2[2]};
        fsw_tick_burn(tick, delta_v_mps);
    }
    for (int32_t receiver = 0; receiver < durable->parameters.gps.receivers.count; receiver++) {
        for (int32_t i = 0; i < inputs->fix_count[receiver] && i < FSW_FIXES_PER_TICK; i++) {
            fsw_fix fix = inputs->fixes[receiver][i];
            fsw_tick_time_fix(tick, receiver,
                              fsw_has_options(inputs) ? &inputs->timing[receiver][i] : &NO_TIMING,
                              i + 1 >= inputs->fix_count[receiver], &fix);
            fsw_tick_offer_fix(tick, receiver, &fix);
        }
    }
}

void fsw_task_gps_power(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    tick->gps.time_sigma_s = fsw_time_sigma_s(durable);
    tick->gps.awaits_leap_count = durable->tags.doubt_s > 0.0F;
    tick->gps.wants_backup = durable->tags.wants_backup;
#if FSW_WITH_RAW
    fsw_raw_advise_power(tick);
#endif
    fsw_power_tick_advised(&durable->power, &durable->parameters.power, &tick->gps);
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        tick->outputs->actuators.receiver_on[receiver] = durable->power.on[receiver];
    }
    fsw_tick_set_up_receivers(tick);
}
#endif
