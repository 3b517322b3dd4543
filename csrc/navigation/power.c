#include "navigation/power.h"

#include "navigation/monitor/monitor_internal.h"

/* The error is mostly along one axis, where three sigmas are passed once in 370 times. */
#define LIMIT_SIGMAS 3.0F
/* Roughly how long a coasting filter's sigma takes to double. */
#define DOUBLING_S 2400.0F

enum {
    /* One rejected fix is usually a stray, and not worth powering the backup for. */
    CROSS_CHECK_DISAGREEMENTS = 2,
    /* A fix this late powers the backup. Empirical. */
    LATE_S = 15,
    /* How long a window is held open for a diagnosis: four times the longest test at 1 Hz. */
    LONGEST_DIAGNOSIS_S = 120,
    /* More fixes than this in one window mostly repeat their shared error. */
    SHORT_WINDOW_S = 20,
    WIDEST_MARGIN_S = 60,
    /* Keeps the receivers from being switched on and off every few seconds. */
    SHORTEST_REST_S = 60
};

fsw_power_config fsw_power_defaults(void) {
    return (fsw_power_config){.mode = FSW_POWER_FIXED,
                              .on_time_s = 60,
                              .period_s = 1800,
                              .lock_timeout_s = 180,
                              .cold_start_timeout_s = 900,
                              .accuracy_limit_m = 100.0F,
                              .receiver_power_w = 1.0F};
}

static uint32_t whole_seconds(fsw_time_ns time) {
    const int64_t seconds = time / FSW_NS_PER_S;
    return seconds > 0 && seconds < UINT32_MAX - 2 * FSW_LONGEST_KEEP_OUT_S ? (uint32_t)seconds
                                                                            : 0U;
}

fsw_status fsw_power_keep_out(fsw_power *power, fsw_time_ns now, fsw_time_ns start,
                              uint32_t duration_s) {
    const uint32_t start_s = whole_seconds(start);
    const uint32_t end_s = start_s + duration_s + (start % FSW_NS_PER_S == 0 ? 0U : 1U);
    if (start_s == 0U || duration_s == 0U || duration_s > FSW_LONGEST_KEEP_OUT_S ||
        end_s <= whole_seconds(now)) {
        return FSW_OUT_OF_RANGE;
    }
    for (int32_t i = 0; i < FSW_KEEP_OUTS; i++) {
        if (power->keep_out_end_s[i] <= whole_seconds(now)) {
            power->keep_out_start_s[i] = start_s;
            power->keep_out_end_s[i] = end_s;
            return FSW_OK;
        }
    }
    return FSW_NO_ROOM;
}

void fsw_power_clear_keep_outs(fsw_power *power) {
    for (int32_t i = 0; i < FSW_KEEP_OUTS; i++) {
        power->keep_out_end_s[i] = 0;
    }
}

/* The seconds from now to the end of a keep-out that touches the next `ahead_s`, or 0. */
static uint32_t kept_out_for_s(const fsw_power *power, fsw_time_ns now, uint32_t ahead_s) {
    uint32_t longest_s = 0;
    for (int32_t i = 0; i < FSW_KEEP_OUTS; i++) {
        const int64_t left_ns = power->keep_out_end_s[i] * FSW_NS_PER_S - now;
        if (power->keep_out_end_s[i] > 0U && left_ns > 0 &&
            power->keep_out_start_s[i] * FSW_NS_PER_S < now + ahead_s * FSW_NS_PER_S) {
            const uint32_t left_s = 1U + (uint32_t)(left_ns / FSW_NS_PER_S);
            longest_s = left_s > longest_s ? left_s : longest_s;
        }
    }
    return longest_s;
}

/* The clock may be early or late. Its margin is bounded, since only a fix can mend a poor clock. */
static uint32_t kept_out_now_for_s(const fsw_power *power, const fsw_gps_context *context,
                                   uint32_t ahead_s) {
    const float wanted_s = LIMIT_SIGMAS * context->time_sigma_s;
    const uint32_t margin_s = wanted_s < 0.1F                     ? 0U
                              : wanted_s < (float)WIDEST_MARGIN_S ? 1U + (uint32_t)wanted_s
                                                                  : WIDEST_MARGIN_S;
    return kept_out_for_s(power, context->now - margin_s * FSW_NS_PER_S, ahead_s + 2U * margin_s);
}

static uint32_t start_up_s(const fsw_gps_context *context) {
    return (uint32_t)context->config->receivers.time_to_first_fix_s;
}

/* Whether receivers are powered to diagnose a fault or to recover from one. The paper does neither.
 */
static bool diagnoses(const fsw_gps_context *context) {
    return !fsw_gps_is_paper(context);
}

static float expected_error_m(float sigma_m, float sigma_mps, uint32_t ahead_s) {
    /* A young filter's velocity error drives it faster than that. The quarter is empirical. */
    const float growth_mps = sigma_m * (1.0F / DOUBLING_S) + 0.25F * sigma_mps;
    return LIMIT_SIGMAS * (sigma_m + growth_mps * (float)ahead_s);
}

static bool would_pass_limit(const fsw_power_config *config, const fsw_gps_context *context,
                             uint32_t ahead_s) {
#if FSW_WITH_RAW
    const fsw_raw_advice *raw = &context->raw;
    if (raw->sigma_m > 0.0F) {
        return expected_error_m(raw->sigma_m, raw->sigma_mps, ahead_s) > config->accuracy_limit_m;
    }
#endif
    const fsw_filter *filter = &context->gps->filter;
    return !fsw_filter_covers(filter, context->now) ||
           expected_error_m(fsw_filter_sigma_m(filter, context->now), fsw_filter_sigma_mps(filter),
                            ahead_s) > config->accuracy_limit_m;
}

static bool was_measured_lately(const fsw_gps_context *context) {
    const fsw_time_ns since = context->now - LONGEST_DIAGNOSIS_S * FSW_NS_PER_S;
#if FSW_WITH_RAW
    if (context->raw.sigma_m > 0.0F && context->raw.last_update_time >= since) {
        return true;
    }
#endif
    return context->gps->filter.valid && context->gps->filter.last_fix_time >= since;
}

static bool is_due(const fsw_power *power, const fsw_power_config *config,
                   const fsw_gps_context *context) {
    if (config->mode == FSW_POWER_CONTINUOUS || !power->served) {
        return true;
    }
    if (power->lock_failed || power->open_s < SHORTEST_REST_S) {
        return false;
    }
    if (config->mode == FSW_POWER_FIXED) {
        return !context->gps->filter.valid FSW_IF(FSW_WITH_RAW, &&context->raw.sigma_m == 0.0F);
    }
    /* A keep-out about to begin would put off the next chance until its end. */
    const uint32_t lead_s = start_up_s(context) + LATE_S;
    const uint32_t blocked_s = kept_out_now_for_s(power, context, 2U * lead_s + SHORT_WINDOW_S);
    return would_pass_limit(config, context, lead_s + blocked_s);
}

static bool is_suspect(const fsw_gps_context *context, uint32_t disagreements) {
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        if (fsw_gps_is_healthy(context->gps, &context->config->receivers, receiver) &&
            context->gps->receivers[receiver].disagreements >= disagreements) {
            return true;
        }
    }
    return false;
}

static bool awaits_backups_time(const fsw_gps_context *context) {
    return context->wants_backup &&
           fsw_gps_is_healthy(context->gps, &context->config->receivers, 1);
}

static bool has_enough(const fsw_power *power, const fsw_power_config *config,
                       const fsw_gps_context *context) {
    const uint32_t on_time_s = (uint32_t)config->on_time_s;
    if (config->mode == FSW_POWER_CONTINUOUS || context->awaits_leap_count) {
        return false;
    }
#if FSW_WITH_RAW
    if (context->raw.awaits_ephemerides) {
        return false;
    }
#endif
    const uint32_t longest_s =
        on_time_s + LONGEST_DIAGNOSIS_S + fsw_receiver_longest_start_s(&context->config->receivers);
    const fsw_receiver *health = context->gps->receivers;
    const bool recovering = (power->retrying[0] && health[0].agreements > 0U) ||
                            (power->retrying[1] && health[1].agreements > 0U);
    if (diagnoses(context) &&
        (is_suspect(context, 1) || recovering || awaits_backups_time(context))) {
        return power->fixing_s >= longest_s;
    }
    const fsw_filter *filter = &context->gps->filter;
    const uint32_t age_s = whole_seconds(context->now) - whole_seconds(filter->first_fix_time);
    if (diagnoses(context) && filter->valid && age_s + 1U < on_time_s) {
        /* A filter restarted in this window needs a whole window's fixes too. */
        return power->fixing_s >= longest_s;
    }
    return power->fixing_s >= on_time_s ||
           (config->mode == FSW_POWER_ACCURACY && power->fixing_s >= SHORT_WINDOW_S &&
            !would_pass_limit(config, context, (uint32_t)DOUBLING_S));
}

static void set_window(fsw_power *power, bool open) {
    power->open = open;
    power->open_s = power->fixing_s = power->no_fix_s = 0;
    power->retrying[0] = power->retrying[1] = false;
}

void fsw_power_interrupt(fsw_power *power) {
    power->on[0] = power->on[1] = false;
    if (power->open) {
        power->served = power->served && power->fixing_s >= SHORT_WINDOW_S;
        set_window(power, false);
    }
}

static void watch_window(fsw_power *power, const fsw_power_config *config,
                         const fsw_gps_context *context) {
    bool heard = false;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        heard = heard || (power->on[receiver] && context->gps->receivers[receiver].waiting_s == 0U);
    }
    power->has_locked = power->has_locked || heard;
    power->fixing_s += heard || power->fixing_s > 0U ? 1U : 0U;
    power->no_fix_s = heard ? 0U : power->no_fix_s + 1U;
    const int32_t timeout_s =
        power->has_locked ? config->lock_timeout_s : config->cold_start_timeout_s;
    const bool timed_out = config->mode != FSW_POWER_CONTINUOUS &&
                           power->no_fix_s >= start_up_s(context) + (uint32_t)timeout_s;
    /* After a receiver goes quiet in mid-window, the other one gets its turn. */
    const bool handing_over = power->no_fix_s > LATE_S && power->on[0] && power->on[1];
    if (timed_out || (!handing_over && has_enough(power, config, context))) {
        if (timed_out) {
            fsw_log_event(context->log, FSW_EVENT_NO_LOCK, 0, 0, (float)power->no_fix_s);
        }
        power->lock_failed = timed_out || !was_measured_lately(context);
        set_window(power, false);
    }
}

static bool is_isolated(const fsw_receiver *health) {
    return health->state == FSW_HEALTH_ISOLATED || health->state == FSW_HEALTH_RECOVERING;
}

/* An isolated receiver is tried again after its rest, or at once while its fixes fit an orbit of
 * their own and there is no other. */
static bool deserves_retry(const fsw_power *power, const fsw_gps_context *context,
                           int32_t receiver) {
    const fsw_receiver *health = &context->gps->receivers[receiver];
    const fsw_receiver_config *config = &context->config->receivers;
    const fsw_gps_trial *candidate = context->trial;
    if (receiver >= config->count || !is_isolated(health) || !diagnoses(context)) {
        return false;
    }
    if (health->resting_s >= (uint32_t)config->retry_s << health->retries) {
        /* Late in a window it would have no time to start. */
        return power->open_s == 0U || power->open_s > (uint32_t)config->retry_s;
    }
    return power->open_s == 0U && candidate->filter.valid && candidate->owner == receiver &&
           candidate->filter.fixes > 2U && !fsw_gps_is_healthy(context->gps, config, 1 - receiver);
}

static void choose_receivers(fsw_power *power, fsw_gps_context *context) {
    fsw_gps *gps = context->gps;
    const fsw_receiver_config *config = &context->config->receivers;
    const bool first_healthy = fsw_gps_is_healthy(gps, config, 0);
    const bool needs_second =
        diagnoses(context) &&
        (is_suspect(context, CROSS_CHECK_DISAGREEMENTS) || awaits_backups_time(context) ||
         gps->receivers[0].waiting_s > LATE_S + (power->fixing_s > 0U ? 0U : start_up_s(context)));
    const bool second_was_alone = power->on[1] && !power->on[0];
    power->on[0] = first_healthy;
    power->on[1] = fsw_gps_is_healthy(gps, config, 1) && (!first_healthy || needs_second);
    if (power->on[1] && !first_healthy && !second_was_alone && !power->retrying[0]) {
        /* The backup starts a window of its own. */
        power->fixing_s = power->no_fix_s = 0;
    }
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        const fsw_receiver *health = &gps->receivers[receiver];
        if (deserves_retry(power, context, receiver)) {
            power->retrying[receiver] = true;
            fsw_health_signal(context, receiver, FSW_ON_RETRY);
        }
        if (!is_isolated(health) ||
            health->resting_s > fsw_receiver_longest_start_s(config) + LONGEST_DIAGNOSIS_S) {
            power->retrying[receiver] = false;
        }
        power->on[receiver] = power->on[receiver] || power->retrying[receiver];
    }
}

void fsw_power_tick_advised(fsw_power *power, const fsw_power_config *config,
                            fsw_gps_context *context) {
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        if (power->on[receiver]) {
            power->on_s[receiver]++;
            power->energy_j += (double)config->receiver_power_w;
        }
    }
    power->open_s++;
    if (power->open) {
        watch_window(power, config, context);
    }
    /* The cycle powers up early, so that the fixes begin on the period. */
    const uint32_t period_s = (uint32_t)config->period_s;
    const uint32_t lead_s = start_up_s(context) > 0U ? start_up_s(context) : 1U;
    if (power->phase_s > 0U && (power->phase_s + lead_s) % period_s == 0U &&
        (config->mode == FSW_POWER_FIXED || power->lock_failed)) {
        power->served = false;
    }
    power->phase_s = power->phase_s % period_s + 1U;

    if (kept_out_now_for_s(power, context, 1) > 0U) {
        fsw_power_interrupt(power);
    } else if (!power->open && is_due(power, config, context)) {
        power->served = true;
        set_window(power, true);
    }
    if (power->open) {
        choose_receivers(power, context);
    } else {
        power->on[0] = power->on[1] = false;
    }
    if (power->open && !power->on[0] && !power->on[1]) {
        power->lock_failed = true;
        set_window(power, false);
    }
}

void fsw_power_tick(fsw_power *power, const fsw_power_config *config, fsw_gps_context *context) {
    fsw_gps_context plain = {.gps = context->gps,
                             .trial = context->trial,
                             .config = context->config,
                             .log = context->log,
                             .now = context->now};
    fsw_power_tick_advised(power, config, &plain);
    context->work_units += plain.work_units;
}
