/* The sections that hold what the program has learned: its orbits and the sensor's calibration.
 * None is loaded over something newer. */
#include <stddef.h>

#include "executive/storage_internal.h"
#include "numerics/stack_internal.h"

void fsw_clock_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_clock *clock = &flight->durable.clock;
    const bool loading = fsw_stream_is_loading(stream);
    if (loading == clock->rate_is_learned || (loading && clock->is_set)) {
        return;
    }
    float rate_ppm[2] = {fsw_clock_rate_ppm(clock), fsw_clock_rate_sigma_ppm(clock)};
    fsw_stream_f32(stream, rate_ppm, 2);
    if (loading) {
        /* The field store counts on this, and may have samples already. */
        const int64_t steady_ns = clock->steady_ns;
        fsw_clock_recall(clock, clock->time, rate_ppm[0], rate_ppm[1]);
        clock->steady_ns = steady_ns;
    }
}

#if FSW_WITH_GPS || FSW_WITH_MAGNETICS

/* Whether a stored instant is past, and near enough to carry an orbit from. */
static bool is_within_reach(const fsw_durable *durable, fsw_time_ns time, int32_t days) {
    return time <= durable->clock.time + FSW_FIX_TIME_TOLERANCE_S * FSW_NS_PER_S &&
           time >= durable->clock.time - days * FSW_NS_PER_DAY;
}

#endif

#if FSW_WITH_GPS

#define FASTEST_ORBIT_MPS 7800.0F
/* By then a low orbit's sigma is hundreds of kilometres, and carrying it takes four hours. */
enum { OLDEST_ORBIT_DAYS = 30, JUST_STARTED_FIXES = 4 };

/* All but the orbit itself. The deviations from the segment are folded into that. */
static void pass_filter(fsw_stream *stream, fsw_filter *filter) {
    const uint32_t states = filter->states;
    fsw_stream_f32(stream, &filter->state[FSW_FILTER_EMPIRICAL], states - FSW_FILTER_EMPIRICAL);
    fsw_stream_f32(stream, filter->factors, states * (states + 1U) / 2U);
    fsw_stream_i64(stream, &filter->first_fix_time);
    fsw_stream_i64(stream, &filter->last_fix_time);
    fsw_stream_u32(stream, &filter->fixes);
    fsw_stream_f32(stream, &filter->noise_until_s, 1);
    fsw_stream_f32(stream, &filter->gap_s, 1);
    fsw_stream_f32(stream, &filter->shared_m2, 1);
    fsw_stream_f32(stream, &filter->vertical_m2, 1);
    fsw_stream_f32(stream, &filter->force_ratio, 1);
    fsw_stream_f32(stream, &filter->drag_mean_m2pkg, 1);
    fsw_stream_f32(stream, &filter->drag_wander, 1);
}

static void pass_gps(fsw_stream *stream, fsw_gps *gps) {
    pass_filter(stream, &gps->filter);
    fsw_stream_f32(stream, &gps->doubt_m, 1);
    fsw_stream_f32(stream, &gps->doubt_mps, 1);
    fsw_stream_u8(stream, &gps->basis);
}

static void pass_start(fsw_stream *stream, fsw_fix *start, uint8_t *states) {
    fsw_stream_i64(stream, &start->time);
    fsw_stream_f64(stream, start->itrf.position_m, 3);
    fsw_stream_f64(stream, start->itrf.velocity_mps, 3);
    fsw_stream_u8(stream, states);
}

OWN_FRAME static void write_orbit(fsw_stream *stream, fsw_gps *gps) {
    fsw_filter *filter = &gps->filter;
    fsw_fix start = {.time = filter->segment.start_time};
    fsw_estimate estimate;
    fsw_filter_estimate(filter, start.time, &estimate);
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&filter->orientation, start.time);
    fsw_state_to_itrf(&rotation, &estimate.teme, &start.itrf);
    pass_start(stream, &start, &filter->states);
    pass_gps(stream, gps);
}

OWN_FRAME static void inherit_drag(fsw_stream *stream, fsw_filter *filter) {
    fsw_filter stored = {.states = filter->states, .valid = true};
    pass_filter(stream, &stored);
    fsw_filter_inherit_drag(filter, &stored);
}

/* Fixes with a stale leap count gave an orbit at wrong times, which the new clock does not share.
 */
static void load_time_doubt(fsw_stream *stream, fsw_gps *gps) {
    float doubt_s = 0.0F;
    fsw_stream_f32(stream, &doubt_s, 1);
    if (doubt_s > 0.0F) {
        gps->doubt_m += FASTEST_ORBIT_MPS * doubt_s;
        gps->basis = FSW_ORBIT_UNCONFIRMED;
    }
}

void fsw_orbit_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    fsw_filter *filter = &durable->gps.filter;
    if (!fsw_stream_is_loading(stream)) {
        if (filter->valid) {
            write_orbit(stream, &durable->gps);
            float doubt_s = fsw_tags_doubt_s(&durable->tags);
            fsw_stream_f32(stream, &doubt_s, 1);
        }
        return;
    }
    fsw_fix start = {0};
    uint8_t states = 0;
    pass_start(stream, &start, &states);
    if (filter->valid) {
        if (filter->fixes <= JUST_STARTED_FIXES && filter->first_fix_time > start.time &&
            states == filter->states) {
            inherit_drag(stream, filter);
        }
        return;
    }
    if (!is_within_reach(durable, start.time, OLDEST_ORBIT_DAYS)) {
        return;
    }
    const fsw_gps_config *config = &durable->parameters.gps;
    const fsw_fix_errors any_noise = {.white_m2 = 1.0F, .shared_m2 = 1.0F, .velocity_m2ps2 = 1.0F};
    fsw_filter_start_with(filter, &config->filter, &config->orientation, &start, &any_noise);
    /* The other profile has other states. */
    filter->valid = states == filter->states;
    if (filter->valid) {
        pass_gps(stream, &durable->gps);
        load_time_doubt(stream, &durable->gps);
        if (filter->fixes > JUST_STARTED_FIXES) {
            filter->unchecked_ratio = 1.0F;
        }
        fsw_filter_widen(filter, 0.0F); /* to bring its sigma up to date */
        filter->prior_trace_m2 = filter->traces[0];
        durable->storage.saved_fixes = filter->fixes;
        /* Even a clock that has run on may have moved to other seconds since the record. */
        durable->storage.time_unproven = true;
        fsw_log_event(&flight->transient.events, FSW_EVENT_RECORD_LOADED, 0, 1,
                      (float)fsw_seconds_between(start.time, durable->clock.time));
    }
}

#endif

#if FSW_WITH_TLE

void fsw_tle_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_tle_keeper *keeper = &flight->durable.tle;
    if (fsw_stream_is_loading(stream) != (keeper->origin == FSW_TLE_NONE)) {
        return;
    }
    fsw_tle *tle = &keeper->tle;
    double *const elements[] = {&tle->mean_motion_radps,
                                &tle->eccentricity,
                                &tle->inclination_rad,
                                &tle->raan_rad,
                                &tle->argp_rad,
                                &tle->mean_anomaly_rad,
                                &tle->bstar};
    float burn_mps = fsw_tle_burn_to_store_mps(&flight->durable, stream->device);
    float *const errors[] = {
        &keeper->error.floor_m,    &keeper->error.drift_mps,
        &keeper->error.drag_mps2,  fsw_stream_is_loading(stream) ? &keeper->burn_mps : &burn_mps,
        &keeper->burn_offset_m,    &keeper->prior_bstar,
        &keeper->prior_bstar_sigma};
    fsw_stream_u8(stream, &keeper->origin);
    fsw_stream_bool(stream, &flight->durable.tle_contradicted);
    fsw_stream_i64(stream, &tle->epoch);
    for (size_t i = 0; i < sizeof elements / sizeof elements[0]; i++) {
        fsw_stream_f64(stream, elements[i], 1);
    }
    fsw_stream_i64(stream, &keeper->error.centre);
    fsw_stream_i64(stream, &keeper->burn_time);
    for (size_t i = 0; i < sizeof errors / sizeof errors[0]; i++) {
        fsw_stream_f32(stream, errors[i], 1);
    }
}

#endif

#if FSW_WITH_MAGNETICS

/* The tracker crosses the gap in one step, whose linear covariance holds no longer. */
enum { OLDEST_TRACKER_DAYS = 1 };

/* The rows from `first` to before `end` of the U-D factors, column by column. The rows of the
 * sensor's terms are by themselves the factors of the calibration's covariance. */
static void pass_factors(fsw_stream *stream, float *factors, uint32_t first, uint32_t end) {
    for (uint32_t column = first; column < FSW_MAG_MOST_STATES; column++) {
        fsw_stream_f32(stream, &factors[column * (column + 1U) / 2U + first],
                       (column < end ? column + 1U : end) - first);
    }
}

static bool pass_term_count(fsw_stream *stream) {
    uint8_t terms = FSW_MAG_MOST_STATES - FSW_MAG_ELEMENTS;
    fsw_stream_u8(stream, &terms);
    return terms == FSW_MAG_MOST_STATES - FSW_MAG_ELEMENTS;
}

void fsw_calibration_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_mag_navigator *navigator = &flight->durable.navigator;
    fsw_mag_residuals *seen = &navigator->residuals;
    const bool is_blank = seen->count == 0U;
    if ((fsw_stream_is_loading(stream) ? !is_blank || navigator->tracking : is_blank) ||
        !pass_term_count(stream)) {
        return;
    }
    fsw_stream_f32(stream, navigator->estimator.model.sensor, FSW_MAG_SENSOR_TERMS);
    pass_factors(stream, navigator->estimator.factors, FSW_MAG_ELEMENTS, FSW_MAG_MOST_STATES);
    fsw_stream_bool(stream, &navigator->calibrated);
    fsw_stream_u16(stream, &seen->count);
    fsw_stream_f32(stream, &seen->difference_squares, 1);
    fsw_stream_f32(stream, &seen->smooth_squares, 1);
    fsw_stream_f32(stream, &seen->usual_pull, 1);
    fsw_mag_thermal *thermal = &navigator->thermal;
    fsw_stream_f32(stream, thermal->terms, FSW_MAG_THERMAL_TERMS);
    fsw_stream_f32(stream, &thermal->reference_K, 1);
    if (fsw_stream_is_loading(stream)) {
        thermal->warming_K = thermal->recent_K = 0.0F;
        thermal->is_current = false;
    }
}

void fsw_tracker_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    fsw_mag_navigator *navigator = &durable->navigator;
    const bool loading = fsw_stream_is_loading(stream);
    /* It means nothing without the calibration that it was stored with. */
    if (loading == navigator->tracking || navigator->residuals.count == 0U ||
        !pass_term_count(stream)) {
        return;
    }
    fsw_time_ns epoch = navigator->epoch;
    fsw_stream_i64(stream, &epoch);
    if (loading && !is_within_reach(durable, epoch, OLDEST_TRACKER_DAYS)) {
        return;
    }
    fsw_stream_f64(stream, navigator->estimator.model.elements, FSW_MAG_ELEMENTS);
    pass_factors(stream, navigator->estimator.factors, 0, FSW_MAG_ELEMENTS);
    fsw_stream_f32(stream, &durable->followed_time_sigma_s, 1);
    if (loading) {
        navigator->epoch = epoch;
        navigator->tracking = durable->storage.tracker_recalled = true;
        fsw_mag_navigator_update(navigator, durable->clock.time,
                                 &durable->parameters.gps.orientation, NULL);
    }
}

#endif
