/* A loss of power must hide no burn. So while burns go on, a record counts more delta-v than has
 * been spent, and the next is due as soon as that is used up. */
#include "executive/storage_internal.h"
#include "numerics/elementary.h"

void fsw_storage_note_burn(fsw_durable *durable) {
    durable->storage.wanted &= ~FSW_MOVING_SECTIONS;
    durable->storage.burn_tick = durable->ticks;
    durable->storage.burned = true;
}

#if FSW_WITH_FORMATION

/* So that rounding does not ask for another record in a burn's last tick. */
#define MARGIN 1.001F

static double spent_mps(const fsw_durable *durable) {
    const double *axes_mps = durable->formation.delta_v_mps;
    return axes_mps[0] + axes_mps[1] + axes_mps[2];
}

/* The rest of a planned burn, or of continuous thrust what is given while the next record is
 * earned. Gives the sum. */
static float thrust_ahead_mps(const fsw_durable *durable, const fsw_storage *device,
                              float ahead_mps[3]) {
    const fsw_formation_config *config = &durable->parameters.formation;
    const float lasts_s = config->controller == FSW_FORMATION_PAPER
                              ? (float)fsw_wear_ticks(device, FSW_ROUTINE_CREDIT_BYTES)
                              : 0.0F;
    float sum_mps = 0.0F;
    for (int32_t axis = 0; axis < 3; axis++) {
        ahead_mps[axis] = MARGIN * fsw_absf(durable->formation.burn_mps[axis]) +
                          lasts_s * fsw_absf(durable->thrust_mps2[axis]);
        sum_mps += ahead_mps[axis];
    }
    const float left_mps =
        (float)((double)durable->parameters.formation_limits.budget_mps - spent_mps(durable));
    if (left_mps <= 0.0F || sum_mps <= left_mps) {
        return sum_mps;
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        ahead_mps[axis] *= left_mps / sum_mps;
    }
    return left_mps;
}

void fsw_delta_v_section(fsw_stream *stream, fsw_flight *flight) {
    float ahead_mps[3];
    (void)thrust_ahead_mps(&flight->durable, stream->device, ahead_mps);
    for (int32_t axis = 0; axis < 3; axis++) {
        double *axis_mps = &flight->durable.formation.delta_v_mps[axis];
        double stored_mps = *axis_mps + (double)ahead_mps[axis];
        fsw_stream_f64(stream, &stored_mps, 1);
        if (fsw_stream_is_loading(stream) && stored_mps > *axis_mps) {
            *axis_mps = stored_mps;
        }
    }
}

#endif

#if FSW_WITH_TLE

/* Announced burns give no warning of the next. Doubling covers n of them in log n records. */
float fsw_tle_burn_to_store_mps(const fsw_durable *durable, const fsw_storage *device) {
    float burn_mps = (durable->storage.burned ? 2.0F : 1.0F) * durable->tle.burn_mps;
#if FSW_WITH_FORMATION
    float ahead_mps[3];
    burn_mps += thrust_ahead_mps(durable, device, ahead_mps);
    /* The keeper learns of this tick's thrust in the next. */
    for (int32_t axis = 0; axis < 3; axis++) {
        burn_mps += fsw_absf(durable->thrust_mps2[axis]);
    }
#else
    (void)device;
#endif
    return burn_mps;
}

#endif

void fsw_storage_note_burns_covered(fsw_durable *durable, const fsw_storage *device) {
    durable->storage.orbit_stored = !durable->storage.burned;
#if FSW_WITH_FORMATION
    float ahead_mps[3];
    durable->storage.covered_thrust_mps =
        (float)spent_mps(durable) + thrust_ahead_mps(durable, device, ahead_mps);
#endif
#if FSW_WITH_TLE
    durable->storage.covered_burn_mps = fsw_tle_burn_to_store_mps(durable, device);
#endif
    (void)device;
}

bool fsw_burns_outdate_record(const fsw_durable *durable) {
    const fsw_storage_state *state = &durable->storage;
    if (!state->burned) {
        return false;
    }
    bool outdated = state->orbit_stored;
#if FSW_WITH_FORMATION
    outdated = outdated || (float)spent_mps(durable) > state->covered_thrust_mps;
#endif
#if FSW_WITH_TLE
    outdated = outdated || durable->tle.burn_mps > state->covered_burn_mps;
#endif
    return outdated;
}
