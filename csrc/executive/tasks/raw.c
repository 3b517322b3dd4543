/* The tasks that run the filter on raw measurements, and report on it. */
#include <stddef.h>

#include "executive/tasks/raw_internal.h"
#include "numerics/stack_internal.h"

#if FSW_WITH_RAW

/* It catches up 30 s a tick. From further behind, a new start is quicker. */
#define LONGEST_CATCH_UP_NS (1800 * FSW_NS_PER_S)
#define LEAST_COVER_NS (7 * FSW_NS_PER_S)
/* The size of the orbit itself. */
#define WIDEST_SIGMA_M 1e7F
/* From a looser orbit the ranges are no longer linear. */
#define LOOSEST_START_M 1000.0F

enum {
    /* While a fault or a burn is suspected. */
    HURRIED_UPDATE_S = 5,
    HURRIED_FIXES = 30,
    /* A window has few epochs to offer, and the load is low between windows. */
    WINDOW_UPDATE_S = 10,
    WINDOW_S = 120,
    /* The other receiver takes over if it has this many more satellites, and ours has no fix. */
    BETTER_VIEW_SATELLITES = 3,
    REPORT_PACKET_BYTES = 64
};

/* Costs, in 1000 cycles. */
enum { EPHEMERIS_UNITS = 100, UPDATE_UNITS = 1000, SATELLITE_UNITS = 500, BURN_UNITS = 50 };

static fsw_raw_config config_of(const fsw_parameters *parameters) {
    const fsw_raw_parameters *own = &parameters->raw;
    fsw_raw_config config = fsw_raw_defaults();
    config.combination = own->combination;
    config.gravity_degree = own->gravity_degree;
    config.update_interval_s = 0.0F; /* is_due decides */
    config.ballistic_m2pkg = parameters->gps.filter.ballistic_m2pkg;
    config.antenna_up_m = own->antenna_up_m;
    config.antenna_sigma_m = own->antenna_sigma_m;
    config.pole_sigma_rad = own->pole_sigma_arcsec * (float)FSW_RAD_PER_ARCSEC;
    config.thrust_error_fraction = parameters->gps.filter.thrust_error_fraction;
    config.process_noise_scale = parameters->gps.filter.process_noise_scale;
    return config;
}

static uint32_t segment_units(const fsw_raw_config *config) {
    return 1500U + (uint32_t)(config->gravity_degree * config->gravity_degree);
}

void fsw_raw_forget(fsw_durable *durable) {
    if (durable->has_raw_data) {
        fsw_raw_init(&durable->raw.filter, &durable->parameters.gps.orientation);
        durable->gps.receivers[0].is_vouched_for = durable->gps.receivers[1].is_vouched_for = false;
        durable->raw.is_ready = true;
        durable->raw.estimate.time = 0;
    }
}

static void lose(fsw_tick *tick) {
    fsw_raw_forget(&tick->flight->durable);
    fsw_log_event(tick->gps.log, FSW_EVENT_RAW_LOST, 0, 0, 0.0F);
}

static bool is_within_reach(const fsw_raw *filter, fsw_time_ns now) {
    const int64_t behind_ns = now - filter->segment.start_time;
    return fsw_raw_covers(filter, now) || (behind_ns > 0 && behind_ns < LONGEST_CATCH_UP_NS);
}

/* The filter lives on the time of its epochs, so a step of the clock leaves its orbit right. */
void fsw_raw_reconcile(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw *filter = &durable->raw.filter;
    if (!durable->has_raw_data) {
        return;
    }
    if (filter->valid && fsw_raw_runs_filter(&durable->parameters) &&
        is_within_reach(filter, tick->gps.now)) {
        fsw_raw_reorient(filter, &durable->parameters.gps.orientation);
        durable->raw.estimate.time = 0;
    } else {
        fsw_raw_forget(durable);
    }
}

void fsw_raw_note_burn(fsw_tick *tick, fsw_time_ns time, const float delta_v_mps[3]) {
    fsw_durable *durable = &tick->flight->durable;
    if (fsw_raw_has_orbit(durable, time)) {
        const fsw_raw_config config = config_of(&durable->parameters);
        fsw_raw_burn(&durable->raw.filter, &config, time, delta_v_mps);
        tick->gps.work_units += BURN_UNITS;
    } else if (durable->has_raw_data && durable->raw.filter.valid) {
        /* It is still catching up, and would pass over the burn. */
        lose(tick);
    }
}

/* Until the first raw data the state is neither sealed nor read, and costs a tick nothing. */
static bool wakes(fsw_durable *durable, const fsw_inputs *inputs) {
    if (!durable->has_raw_data && fsw_has_options(inputs)) {
        bool has_data = inputs->ephemeris_count > 0U;
        for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
            has_data = has_data || inputs->observations[receiver].count > 0U;
        }
        for (size_t i = 0; has_data && i < sizeof durable->raw; i++) {
            ((uint8_t *)&durable->raw)[i] = 0;
        }
        durable->has_raw_data = has_data;
    }
    if (durable->has_raw_data && !durable->raw.is_ready) {
        fsw_raw_forget(durable);
    }
    return durable->has_raw_data;
}

static void take_ephemerides(fsw_tick *tick) {
    fsw_raw_navigation *raw = &tick->flight->durable.raw;
    for (int32_t i = 0; i < tick->inputs->ephemeris_count && i < FSW_EPHEMERIDES_PER_TICK; i++) {
        if (fsw_raw_offer_ephemeris(&raw->filter, &raw->ephemerides,
                                    &tick->inputs->ephemerides[i]) < FSW_OK) {
            raw->ephemerides_refused++;
        }
        tick->gps.work_units += EPHEMERIS_UNITS;
    }
}

/* The segment serves for some seconds beyond its end, so this can wait for a tick with room. An
 * update that meets a fault takes twice its usual time. */
static void advance(fsw_tick *tick, const fsw_raw_config *config) {
    fsw_raw *filter = &tick->flight->durable.raw.filter;
    const uint32_t units = segment_units(config);
    const bool leaves_room = tick->flight->durable.raw.tried_tick == tick->flight->durable.ticks &&
                             fsw_raw_covers(filter, tick->gps.now + LEAST_COVER_NS);
    if (!filter->valid || leaves_room || fsw_tick_spare_units(tick, units) < units) {
        return;
    }
    const fsw_time_ns start_time = filter->segment.start_time;
    const bool is_lost = !is_within_reach(filter, tick->gps.now) ||
                         fsw_raw_advance(filter, config, tick->gps.now) < FSW_OK;
    tick->gps.work_units += filter->segment.start_time != start_time ? units : 0U;
    if (is_lost) {
        if (fsw_raw_outdates_fixes(&tick->flight->durable.raw)) {
            fsw_gps_forget(&tick->flight->durable.gps, tick->gps.trial);
        }
        lose(tick);
    }
}

/* A change costs every ambiguity, so the receiver in use stays while it serves. */
static bool should_change_receiver(const fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    const fsw_raw_receiver *ours = &raw->receivers[raw->receiver];
    const fsw_raw_receiver *other = &raw->receivers[FSW_MAX_RECEIVERS - 1 - raw->receiver];
    if (!ours->is_running ||
        !fsw_gps_is_healthy(&durable->gps, &durable->parameters.gps.receivers, raw->receiver) ||
        durable->ticks - ours->epoch_tick > (uint32_t)durable->parameters.raw.update_s) {
        return true;
    }
    if (ours->misfits >= FSW_RAW_BAD_MISFITS || other->misfits >= FSW_RAW_BAD_MISFITS) {
        return other->misfits < ours->misfits;
    }
    return ours->usable < 4U && other->usable >= ours->usable + BETTER_VIEW_SATELLITES;
}

static bool is_due(const fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    const fsw_raw_navigation *raw = &durable->raw;
    const fsw_raw_receiver *receiver = &raw->receivers[raw->receiver];
    const fsw_receiver *health = &durable->gps.receivers[raw->receiver];
    const bool is_in_doubt =
        receiver->misfits == 1U || durable->gps.restarts != raw->tried_restarts ||
        (health->state == FSW_HEALTH_SUSPECT && health->disagreements < HURRIED_FIXES);
    const bool is_brief =
        durable->ticks - receiver->run_tick < WINDOW_S || raw->fate != FSW_EPOCH_USED;
    const uint32_t set_s = (uint32_t)durable->parameters.raw.update_s;
    const uint32_t most_s = is_in_doubt ? HURRIED_UPDATE_S : (is_brief ? WINDOW_UPDATE_S : set_s);
    /* An epoch may come a tick early, and the next one not for a whole period. */
    const uint32_t waited_s = durable->ticks - raw->tried_tick + (receiver->is_sparse ? 1U : 0U);
    return waited_s >= (set_s < most_s ? set_s : most_s) && receiver->usable >= FSW_RAW_FEWEST;
}

static void note_change(fsw_tick *tick, fsw_event_code code, int32_t reason, float value) {
    fsw_raw_navigation *raw = &tick->flight->durable.raw;
    raw->changes++;
    if (code == FSW_EVENT_RAW_STARTED || value > FSW_RAW_SOUND_ERROR_M) {
        raw->leap_time = tick->gps.now;
    }
    fsw_log_event(tick->gps.log, code, raw->receiver, reason, value);
}

/* With four satellites it starts by itself, and so owes nothing to the filter that checks it. */
OWN_FRAME static void start_from_fixes(fsw_tick *tick, const fsw_raw_config *config) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_filter *other = &durable->gps.filter;
    /* It would inherit a faulty satellite's error, with nothing to show for it. */
    if (!fsw_filter_covers(other, tick->gps.now) || other->fixes <= 2U ||
        !durable->raw.is_start_checked) {
        return;
    }
    fsw_estimate estimate;
    fsw_gps_estimate(&durable->gps, tick->gps.trial, tick->gps.now, &estimate);
    if (fsw_with_time_error_m(estimate.sigma_m, fsw_leap_doubt_s(durable)) < LOOSEST_START_M) {
        fsw_raw_start(&durable->raw.filter, config, &estimate, fsw_filter_sigma_mps(other));
        tick->gps.work_units += segment_units(config);
        note_change(tick, FSW_EVENT_RAW_STARTED, 1, 0.0F);
    }
}

static void report_events(fsw_tick *tick) {
    fsw_raw_navigation *raw = &tick->flight->durable.raw;
    const fsw_raw_report *report = &raw->report;
    if (report->lost) {
        fsw_log_event(tick->gps.log, FSW_EVENT_RAW_LOST, 0, 1, 0.0F);
    }
    if (report->started) {
        note_change(tick, FSW_EVENT_RAW_STARTED, 0, 0.0F);
    }
    if (report->manoeuvre_m > 0.0F) {
        note_change(tick, FSW_EVENT_RAW_MANOEUVRE, 0, report->manoeuvre_m);
        raw->manoeuvre_tick = tick->flight->durable.ticks;
        raw->lone_manoeuvres = (uint8_t)(raw->lone_manoeuvres + (raw->lone_manoeuvres < UINT8_MAX));
        fsw_tick_note_unannounced_burn(tick);
    }
    if (raw->fate != FSW_EPOCH_USED) {
        return;
    }
    /* One event an update, so that these never crowd out the others. */
    raw->rejected &= report->rejected;
    for (uint32_t bit = 0; bit < FSW_GPS_SATELLITES; bit++) {
        if (((report->rejected & ~raw->rejected) >> bit & 1U) != 0U) {
            raw->rejected |= UINT32_C(1) << bit;
            fsw_log_event(tick->gps.log, FSW_EVENT_SATELLITE_REJECTED, (int32_t)bit + 1, 0, 0.0F);
            return;
        }
    }
}

static fsw_epoch_fate fate_of(fsw_status status) {
    if (status == FSW_BUSY) {
        return FSW_EPOCH_KEPT;
    }
    if (status >= FSW_OK) {
        return FSW_EPOCH_USED;
    }
    return status == FSW_AMBIGUOUS ? FSW_EPOCH_CONTRADICTS : FSW_EPOCH_TOO_FEW;
}

/* Whatever an epoch does to the filter, nothing is published that is no orbit. */
OWN_FRAME static bool is_in_orbit(const fsw_durable *durable, fsw_time_ns time) {
    fsw_estimate estimate;
    fsw_raw_estimate(&durable->raw.filter, time, &estimate);
    const fsw_fix fix = {.time = time,
                         .itrf = fsw_raw_earth_fixed(durable, &estimate),
                         .valid = true,
                         .has_velocity = true};
    return fsw_fix_screen(&fix) == FSW_FIX_USED && estimate.sigma_m < WIDEST_SIGMA_M;
}

static void update(fsw_tick *tick, const fsw_raw_config *config) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_navigation *raw = &durable->raw;
    fsw_raw_receiver *receiver = &raw->receivers[raw->receiver];
    const fsw_observations *epoch = &tick->inputs->observations[raw->receiver];
    const uint32_t units = UPDATE_UNITS + SATELLITE_UNITS * (uint32_t)receiver->usable;
    const uint32_t most = units + (raw->filter.valid ? 0U : segment_units(config));
    if (fsw_tick_spare_units(tick, most) < most && tick->gps.work_units > FSW_TICK_UNITS / 4) {
        return;
    }
    if (!raw->filter.valid && receiver->usable < 4U) {
        start_from_fixes(tick, config);
    }
    if (raw->filter.valid && !fsw_raw_covers(&raw->filter, epoch->tag)) {
        return;
    }
    raw->fate = (uint8_t)fate_of(
        fsw_raw_update(&raw->filter, config, &raw->ephemerides, epoch, &raw->report));
    tick->gps.work_units += raw->report.started ? most : units;
    raw->tried_tick = durable->ticks;
    raw->tried_restarts = durable->gps.restarts;
    raw->report_waits = durable->parameters.telemetry_period_s > 0;
    if (fsw_raw_covers(&raw->filter, epoch->tag) && !is_in_orbit(durable, epoch->tag)) {
        fsw_raw_forget(durable);
        raw->report = (fsw_raw_report){.tracked = raw->report.tracked, .lost = true};
        raw->fate = FSW_EPOCH_CONTRADICTS;
    }
    report_events(tick);
    if (raw->fate == FSW_EPOCH_USED) {
        receiver->misfits = 0;
        durable->storage.time_unproven = false;
        fsw_raw_tell_time(tick);
    } else if (raw->fate == FSW_EPOCH_CONTRADICTS && receiver->misfits < UINT8_MAX) {
        receiver->misfits++;
    }
}

void fsw_task_raw(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_navigation *raw = &durable->raw;
    if (durable->parameters.raw.use == FSW_RAW_USE_NONE || !wakes(durable, tick->inputs)) {
        return;
    }
    bool has_epoch[FSW_RECEIVERS] = {false, false};
    if (fsw_has_options(tick->inputs)) {
        take_ephemerides(tick);
        for (int32_t receiver = 0; receiver < FSW_MAX_RECEIVERS; receiver++) {
            has_epoch[receiver] = fsw_raw_hear(tick, receiver);
        }
    }
    if (!fsw_raw_runs_filter(&durable->parameters)) {
        return;
    }
    if (has_epoch[1 - raw->receiver] && should_change_receiver(tick)) {
        raw->receiver = (uint8_t)(1 - raw->receiver);
        fsw_raw_change_receiver(&raw->filter);
    }
    const fsw_raw_config config = config_of(&durable->parameters);
    if (has_epoch[raw->receiver] && is_due(tick)) {
        update(tick, &config);
    }
    advance(tick, &config);
    fsw_raw_check(tick, has_epoch[raw->receiver]);
}

void fsw_task_raw_report(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_raw_navigation *raw = &durable->raw;
    if (durable->has_raw_data && raw->report_waits &&
        tick->telemetry.length + REPORT_PACKET_BYTES <= tick->telemetry.capacity) {
        const fsw_time_ns now = tick->gps.now;
        FSW_SEND(tick, FSW_APID_RAW, now);
        raw->report_waits = false;
    }
}

#endif
