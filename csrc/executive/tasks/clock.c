/* The task that keeps the time, and the one place where the clock is stepped. */
#include "executive/storage_internal.h"
#include "executive/tasks/tasks_internal.h"
#include "numerics/elementary.h"

/* A smaller step is the clock's routine correction, and makes no event. */
#define NOTABLE_STEP_NS (FSW_NS_PER_S / 10)
#define LARGE_STEP_NS (2 * FSW_NS_PER_S)
/* Wide enough that the next measurement alone decides. */
#define UNKNOWN_OFFSET_S 10.0F
/* With a wider sigma in the clock's filter, a float would not hold the next correction to
 * microseconds. */
#define WIDEST_DISPUTE_S 30.0F
enum { MEASUREMENT_UNITS = 150 };

static bool is_at_least(int64_t step_ns, int64_t size_ns) {
    return step_ns >= size_ns || step_ns <= -size_ns;
}

#if FSW_WITH_GPS
/* The orbit is the same over the Earth, at other times. Reconciling then turns it to the frame of
 * those times. */
static void move_filter(fsw_gps *gps, int64_t step_ns) {
    fsw_filter *filter = &gps->filter;
    filter->segment.start_time += step_ns;
    filter->first_fix_time += step_ns;
    filter->last_fix_time += step_ns;
    filter->orientation.ut1_minus_gps_s -= 1e-9 * (double)step_ns;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        gps->receivers[receiver].last_time += gps->receivers[receiver].last_time > 0 ? step_ns : 0;
    }
}
#endif

#if FSW_WITH_MAGNETICS
/* The tracker is right at the real instant, so its epoch goes with the clock. While it follows the
 * filter it is right at the clock's reading instead, as far as small steps go. */
static void move_tracker(fsw_flight *flight, int64_t step_ns, fsw_step_kind kind) {
    fsw_durable *durable = &flight->durable;
    const bool is_large = is_at_least(step_ns, LARGE_STEP_NS) || kind == FSW_STEP_OF_PAST;
    if (is_large || !fsw_filter_is_settled(durable) ||
        (durable->storage.time_unproven && !durable->storage.tracker_recalled)) {
        durable->navigator.epoch += step_ns;
    }
    if (is_large) {
        durable->navigator.next_job_time = FSW_EARLIEST_TIME_NS;
    }
    if (is_at_least(step_ns, NOTABLE_STEP_NS)) {
        durable->tle_contradicted = false;
        if (flight->transient.job == FSW_JOB_ORBIT_SEARCH) {
            flight->transient.job = FSW_JOB_NONE;
        }
    }
}
#endif

#if FSW_WITH_FORMATION
static void forget_formation_times(fsw_formation *formation) {
    formation->own = formation->chief = (fsw_elements_report){0};
    formation->measured_time = formation->thrust_time = formation->next_burn_time = 0;
    formation->measured_s = 0.0F;
    formation->pairing = 0;
    for (int32_t axis = 0; axis < 3; axis++) {
        formation->burn_mps[axis] = 0.0F;
    }
}
#endif

#if FSW_WITH_TLE
static void forget_tle_times(fsw_tle_keeper *keeper, fsw_time_ns now, fsw_step_kind kind) {
    fsw_tle_keeper_forget_samples(keeper);
    keeper->burn_time = keeper->burn_time < now ? keeper->burn_time : now;
    if (kind == FSW_STEP_OF_PAST && keeper->origin == FSW_TLE_FITTED) {
        keeper->origin = FSW_TLE_NONE;
    }
}
#endif

/* Every change of the clock, but for its ticking, comes through here. Whatever holds a GPS time
 * that it took from the clock belongs here too. Timers count ticks, and need nothing. */
static void step_clock(fsw_tick *tick, int64_t step_ns, fsw_step_kind kind) {
    fsw_durable *durable = &tick->flight->durable;
    if (durable->clock.basis != FSW_TIME_FROM_NOTHING && is_at_least(step_ns, NOTABLE_STEP_NS)) {
        fsw_log_event(tick->gps.log, FSW_EVENT_CLOCK_SET, 0, kind, fsw_span_s(step_ns));
    }
    fsw_clock_step(&durable->clock, step_ns);
    tick->gps.now = durable->clock.time;
#if FSW_WITH_MAGNETICS
    move_tracker(tick->flight, step_ns, kind);
#endif
#if FSW_WITH_SERVICES
    if (is_at_least(step_ns, NOTABLE_STEP_NS)) {
        fsw_forecasts_outdate(&tick->flight->transient.forecasts);
    }
#endif
    if (kind == FSW_STEP_OF_CLOCK && durable->clock.is_set &&
        !is_at_least(step_ns, LARGE_STEP_NS)) {
        return;
    }
    fsw_storage_note_step(durable, step_ns);
#if FSW_WITH_GPS
    if (kind == FSW_STEP_OF_PAST) {
        move_filter(&durable->gps, step_ns);
        /* What the clock has learned of the tick's phase still holds. */
        durable->clock.bound.low_s += fsw_span_s(step_ns);
    }
#endif
#if FSW_WITH_TLE
    forget_tle_times(&durable->tle, tick->gps.now, kind);
#endif
#if FSW_WITH_FORMATION
    forget_formation_times(&durable->formation);
#endif
    tick->flight->transient.converting = false;
    fsw_tick_reconfigure(tick);
}

/* A time from the ground or the host may settle which of two whole seconds is right. */
static void hear_time(fsw_tick *tick, fsw_time_ns time, float sigma_s) {
#if FSW_WITH_GPS
    fsw_durable *durable = &tick->flight->durable;
    const int64_t step_ns = fsw_tags_hear(&durable->tags, &durable->clock, time, sigma_s);
    if (step_ns != 0) {
        step_clock(tick, step_ns, FSW_STEP_OF_PAST);
    }
#else
    (void)tick;
    (void)time;
    (void)sigma_s;
#endif
}

void fsw_tick_set_time(fsw_tick *tick, fsw_time_ns time, float sigma_s, fsw_time_basis basis) {
    fsw_durable *durable = &tick->flight->durable;
    hear_time(tick, time, sigma_s);
    /* A command that contradicts what a receiver taught the clock is obeyed, but either may be
     * wrong. A second command settles it. */
    const int64_t step_ns = time - durable->clock.time;
    const float step_s = fsw_span_s(step_ns);
    const bool is_disputed = basis == FSW_TIME_FROM_COMMAND &&
                             durable->clock.basis >= FSW_TIME_FROM_FIXES && sigma_s > 0.0F &&
                             fsw_absf(step_s) > 3.0F * (sigma_s + fsw_time_sigma_s(durable));
    const float doubt_s = is_disputed ? 0.5F * fsw_absf(step_s) : sigma_s;
    step_clock(tick, step_ns, FSW_STEP_OF_CLOCK);
    fsw_clock_trust(&durable->clock, &durable->parameters.clock,
                    is_disputed && doubt_s > WIDEST_DISPUTE_S ? WIDEST_DISPUTE_S : doubt_s, basis);
    if (is_disputed) {
        durable->clock.dispute_s = doubt_s;
        fsw_log_event(tick->gps.log, FSW_EVENT_TIME_DISPUTED, 0, 0, step_s);
    }
#if FSW_WITH_GPS
    fsw_tags_reopen(&durable->tags);
#endif
}

void fsw_task_clock(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_inputs *inputs = tick->inputs;
    const bool has_options = fsw_has_options(inputs);
    fsw_clock_advance(&durable->clock, &durable->parameters.clock, has_options && inputs->has_timer,
                      has_options ? inputs->timer_us : 0U);
    tick->gps.now = durable->clock.time;
    const float sigma_s = inputs->host_time_sigma_s;
    if (!has_options || !(sigma_s > 0.0F && sigma_s < 1e6F) ||
        inputs->host_time < FSW_EARLIEST_TIME_NS || inputs->host_time > FSW_LATEST_TIME_NS) {
        return;
    }
    if (!durable->clock.is_set || sigma_s < 0.5F * fsw_clock_sigma_s(&durable->clock)) {
        fsw_tick_set_time(tick, inputs->host_time, sigma_s, FSW_TIME_FROM_HOST);
    } else if (durable->clock.basis >= FSW_TIME_FROM_FIXES && sigma_s < fsw_leap_doubt_s(durable)) {
        hear_time(tick, inputs->host_time, sigma_s);
    }
}

#if FSW_WITH_GPS
void fsw_tick_time_fix(fsw_tick *tick, int32_t receiver, const fsw_fix_timing *timing,
                       bool is_newest, fsw_fix *fix) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_clock *clock = &durable->clock;
    const fsw_clock_config *config = &durable->parameters.clock;
    if (durable->gps.receivers[receiver].fault == FSW_FAULT_COMMANDED ||
        fsw_fix_screen(fix) != FSW_FIX_USED || fix->time < FSW_EARLIEST_TIME_NS ||
        fix->time > FSW_LATEST_TIME_NS) {
        return;
    }
    const fsw_tags_context context = {&durable->tags, clock, config, &tick->gps,
                                      durable->storage.time_unproven};
    const fsw_tag_verdict verdict = fsw_tags_judge(&context, receiver, fix, timing);
    if (verdict.step_ns != 0) {
        step_clock(tick, verdict.step_ns, verdict.kind);
    }
    if (verdict.starts_afresh) {
        fsw_clock_trust(clock, config, UNKNOWN_OFFSET_S, FSW_TIME_FROM_NOTHING);
    }
    const fsw_clock_reading reading = fsw_clock_read(clock, receiver, fix->time, timing);
    if (verdict.is_measurement &&
        (is_newest || verdict.starts_afresh || reading.basis != FSW_TIME_FROM_FIXES)) {
        const int64_t step_ns = fsw_clock_measure(clock, config, &reading);
        if (step_ns != 0) {
            tick->gps.work_units += MEASUREMENT_UNITS;
            step_clock(tick, step_ns, FSW_STEP_OF_CLOCK);
        }
    }
}
#endif

float fsw_leap_doubt_s(const fsw_durable *durable) {
#if FSW_WITH_GPS
    return fsw_tags_doubt_s(&durable->tags);
#else
    (void)durable;
    return 0.0F;
#endif
}

static float with_doubt_s(const fsw_durable *durable, float sigma_s) {
    float dispute_s = durable->clock.dispute_s;
#if FSW_WITH_MAGNETICS && FSW_WITH_TLE
    /* A receiver that returns settles it, even if the tracker has stopped. */
    if (durable->tle_contradicted && durable->clock.basis < FSW_TIME_FROM_FIXES) {
        dispute_s += fsw_absf(durable->clock_ahead_s);
    }
#endif
    sigma_s = fsw_maxf(dispute_s, sigma_s);
    return fsw_hypotf(sigma_s, fsw_leap_doubt_s(durable));
}

float fsw_time_sigma_s(const fsw_durable *durable) {
    return durable->clock.is_set ? with_doubt_s(durable, fsw_clock_sigma_s(&durable->clock)) : 0.0F;
}

fsw_time_ns fsw_flight_time_at(const fsw_flight *flight, uint32_t timer_us, float *sigma_s) {
    const fsw_clock *clock = &flight->durable.clock;
    *sigma_s = 0.0F;
    if (fsw_flight_time(flight) == FSW_TIME_UNKNOWN || !clock->has_timer) {
        return FSW_TIME_UNKNOWN;
    }
    const fsw_time_ns time = fsw_clock_time_at(clock, timer_us, sigma_s);
    *sigma_s = with_doubt_s(&flight->durable, *sigma_s);
    return time;
}
