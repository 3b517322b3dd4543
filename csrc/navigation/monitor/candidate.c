/* The candidate filter takes the fixes that the gate rejects. It is the hypothesis that the orbit
 * has changed, and replaces the main filter if that hypothesis holds. */
#include "navigation/monitor/impulse.h"
#include "navigation/monitor/monitor_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/shooting.h"

/* Costs, in 1000 cycles. */
enum { POSITIONS_START_UNITS = 3000, IMPULSE_UNITS = 1500 };

/* False if the fix has no velocity and must wait for another. */
static bool start(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *candidate = context->trial;
    const fsw_gps_config *config = context->config;
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
    if (fix->has_velocity) {
        fsw_filter_start_with(&candidate->filter, &config->filter, &config->orientation, fix,
                              &noise);
    } else {
        fsw_fix *held = &candidate->held[receiver];
        const bool started = held->valid && fsw_filter_start_from_positions_with(
                                                &candidate->filter, &config->filter,
                                                &config->orientation, held, fix, &noise) == FSW_OK;
        context->work_units += held->valid ? POSITIONS_START_UNITS : 0U;
        *held = *fix;
        if (!started) {
            return false;
        }
    }
    context->work_units += fsw_gps_segment_units(context);
    fsw_filter_inherit_drag(&candidate->filter, &context->gps->filter);
    candidate->owner = (uint8_t)receiver;
    candidate->confirmations = 0;
    candidate->fits_burn = fsw_receiver_is_sparse(&context->gps->receivers[receiver]) &&
                           fsw_filter_covers(&context->gps->filter, fix->time) &&
                           fsw_candidate_burn_misfit(context) < context->gates->burn;
    return true;
}

static void discard(fsw_gps_context *context) {
    context->trial->filter.valid = false;
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        context->trial->held[receiver].valid = false;
        fsw_health_signal(context, receiver, FSW_ON_CLEARED);
    }
}

static void adopt(fsw_gps_context *context) {
    context->gps->filter = context->trial->filter;
    context->gps->fused = context->trial->owner;
    discard(context);
}

/* Several orbits join two positions that are far apart, so a third must show that the candidate is
 * the right one. */
static bool confirms_guess(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *candidate = context->trial;
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
    return candidate->owner == receiver && fsw_filter_covers(&candidate->filter, fix->time) &&
           fsw_filter_miss_m(&candidate->filter, fix) < FSW_FDIR_CURVED_MISS_M &&
           fsw_misfit_within(
               fsw_filter_update_with(&candidate->filter, fix, &noise, true, context->gates->fix),
               context->gates->fix);
}

fsw_fix_fate fsw_candidate_start_filter(fsw_gps_context *context, int32_t receiver,
                                        const fsw_fix *offered) {
    /* Far more fixes are wild than satellites are on their last orbit, so such a fix needs a second
     * position to bear it out. */
    fsw_fix fix = *offered;
    fix.has_velocity = offered->has_velocity && !fsw_fix_would_reenter(offered);
    const bool was_valid = context->gps->filter.valid;
    const int64_t apart_ns = fix.time - context->trial->held[receiver].time;
    const bool is_guess = !fix.has_velocity && apart_ns > FSW_SHORT_ARC_S * FSW_NS_PER_S;
    if (!(is_guess && confirms_guess(context, receiver, &fix)) &&
        (!start(context, receiver, &fix) || is_guess)) {
        return FSW_FIX_CHECKED;
    }
    adopt(context);
    if (!was_valid) {
        fsw_log_event(context->log, FSW_EVENT_FILTER_STARTED, receiver, 0, 0.0F);
    }
    return FSW_FIX_USED;
}

float fsw_candidate_offset_m(const fsw_gps *gps, const fsw_gps_trial *candidate, fsw_time_ns time) {
    /* A stray fix casts no doubt on a filter that many have agreed with. Under strong thrust the
     * candidate starts again at every fix, but the positions still join up. The next sparse fix
     * may be hours away, so one that looks like a burn is doubt enough. */
    const fsw_receiver *owner = &gps->receivers[candidate->owner];
    const bool persistent = candidate->filter.fixes >= 2U || candidate->fits_burn ||
                            (owner->disagreements > 2U && owner->evidence.incoherent == 0U);
    if (!fsw_filter_covers(&candidate->filter, time) || !fsw_filter_covers(&gps->filter, time) ||
        !fsw_receiver_in_service(owner) ||
        (!persistent && gps->filter.fixes > 2U && !(gps->filter.unchecked_ratio > 1.0F))) {
        return 0.0F;
    }
    fsw_estimate kept;
    fsw_estimate other;
    fsw_filter_estimate(&gps->filter, time, &kept);
    fsw_filter_estimate(&candidate->filter, time, &other);
    return (float)fsw_distance(kept.teme.position_m, other.teme.position_m);
}

static fsw_jump_misfits jump_misfits(fsw_gps_context *context) {
    context->work_units += IMPULSE_UNITS;
    return fsw_impulse_misfit(&context->gps->filter, &context->trial->filter,
                              context->trial->filter.last_fix_time);
}

float fsw_candidate_burn_misfit(fsw_gps_context *context) {
    return jump_misfits(context).burn;
}

static float velocity_jump_mps(const fsw_gps_context *context) {
    fsw_estimate kept;
    fsw_estimate other;
    fsw_filter_estimate(&context->gps->filter, context->now, &kept);
    fsw_filter_estimate(&context->trial->filter, context->now, &other);
    return (float)fsw_distance(kept.teme.velocity_mps, other.teme.velocity_mps);
}

/* Whether the filter still knows the velocity about as well as one window's fixes would. */
static bool is_slight(const fsw_gps_context *context, float jump_m) {
    const float apart_mps = velocity_jump_mps(context);
    return jump_m < FSW_FDIR_SLIGHT_M &&
           apart_mps < FSW_FDIR_SLIGHT_RATE_PS * jump_m +
                           FSW_FDIR_SLIGHT_SIGMAS * fsw_filter_sigma_mps(&context->trial->filter);
}

/* One manoeuvre is believable, and a transfer takes two. More in a row are the receiver's error. */
static void mark_unconfirmed(fsw_gps_context *context, float jump_m) {
    fsw_gps *gps = context->gps;
    /* A receiver whose position and velocity drift together looks like a burn, and then leads the
     * orbit further astray each second. A second jump undoes nothing of the first. But no drift
     * keeps to an orbit for long. */
    const fsw_filter *candidate = &context->trial->filter;
    const bool may_drift =
        candidate->last_fix_time - candidate->first_fix_time <= FSW_FDIR_CONFIRMED_NS;
    const float drift_mps = may_drift && fsw_filter_covers(&gps->filter, context->now)
                                ? FSW_FDIR_DOUBT_PER_DRIFT *
                                      (velocity_jump_mps(context) - fsw_filter_sigma_mps(candidate))
                                : 0.0F;
    fsw_gps_set_basis(gps, FSW_ORBIT_UNCONFIRMED, jump_m > gps->doubt_m ? jump_m : gps->doubt_m);
    gps->doubt_mps = fsw_maxf(drift_mps, 0.0F);
    if (context->now - gps->filter.last_fix_time < FSW_FDIR_LONE_SPAN_S * FSW_NS_PER_S) {
        return;
    }
    if (gps->unconfirmed_gaps < FSW_FDIR_BELIEVABLE_MANOEUVRES) {
        gps->unconfirmed_gaps++;
        return;
    }
    const float share_m = FSW_FDIR_DOUBT_PER_JUMP * jump_m;
    const float doubt_m = fsw_minf(share_m, FSW_FDIR_LARGEST_DOUBT_M);
    gps->receivers[context->trial->owner].doubt_m = doubt_m;
    fsw_filter_widen(&context->trial->filter, doubt_m * doubt_m);
}

/* The orbit has changed, or the filter was wrong. `confirmed` means that both receivers agree. */
static void replace_filter(fsw_gps_context *context, bool confirmed) {
    fsw_gps *gps = context->gps;
    const int32_t owner = context->trial->owner;
    const bool was_failed = !fsw_receiver_in_service(&gps->receivers[owner]);
    const bool was_confirmed =
        gps->filter.valid && gps->basis != FSW_ORBIT_UNCONFIRMED &&
        gps->filter.last_fix_time - gps->filter.first_fix_time > FSW_FDIR_CONFIRMED_NS;
    const bool manoeuvre = fsw_gps_filter_is_mature(context) && (confirmed || !was_failed);
    fsw_health_signal(context, owner, FSW_ON_RESTORED);
    gps->receivers[owner].doubt_m = 0.0F;
    const float jump_m = fsw_candidate_offset_m(gps, context->trial, context->now);
    fsw_log_event(context->log, manoeuvre ? FSW_EVENT_MANOEUVRE_DETECTED : FSW_EVENT_FILTER_RESET,
                  owner, confirmed ? 1 : 0, jump_m);
    if (confirmed || gps->receivers[owner].trusted_by_command) {
        fsw_gps_set_basis(gps, FSW_ORBIT_CONFIRMED, 0.0F);
    } else if (was_failed && was_confirmed) {
        fsw_gps_set_basis(gps, FSW_ORBIT_LAST_RESORT, jump_m);
    } else if (was_failed || manoeuvre) {
        mark_unconfirmed(context, jump_m);
    }
    gps->restarts++;
    if (manoeuvre && was_confirmed && !was_failed && is_slight(context, jump_m)) {
        /* A burn late in the gap has changed the velocity more than it has moved the satellite. */
        const float due_m =
            FSW_FDIR_SLIGHT_REACH_S *
            (velocity_jump_mps(context) - fsw_filter_sigma_mps(&context->trial->filter));
        fsw_filter_allow_burn(&gps->filter, due_m > jump_m ? due_m : jump_m);
        gps->filter.first_fix_time = context->trial->filter.first_fix_time;
        discard(context);
    } else {
        adopt(context);
    }
}

/* The other receiver owns the candidate. True if this fix confirms it. */
static bool cross_check(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                        bool *agrees) {
    fsw_gps_trial *candidate = context->trial;
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
    *agrees = fsw_misfit_within(fsw_filter_test_with(&candidate->filter, fix, &noise, false),
                                context->gates->fix);
    if (!*agrees) {
        return false;
    }
    fsw_count_up(&candidate->confirmations);
    if (candidate->confirmations < FSW_FDIR_CONFIRMING_FIXES ||
        candidate->filter.fixes < FSW_FDIR_CONFIRMING_FIXES) {
        return false;
    }
    replace_filter(context, true);
    context->gps->receivers[receiver].doubt_m = 0.0F;
    fsw_health_signal(context, receiver, FSW_ON_RESTORED);
    return true;
}

/* There is one candidate for two receivers. It goes to the one in service, or away from one that
 * has stopped feeding it or whose fixes scatter more. */
static bool may_take_over(const fsw_gps_context *context, int32_t receiver, bool agrees) {
    const fsw_receiver *own = &context->gps->receivers[receiver];
    const fsw_receiver *owner = &context->gps->receivers[1 - receiver];
    const bool healthy = fsw_receiver_in_service(own);
    if (healthy != fsw_receiver_in_service(owner) && !agrees) {
        return healthy;
    }
    const int64_t patience_ns = FSW_FDIR_STALE_NS + 2 * FSW_NS_PER_S * owner->interval_s;
    return context->now - context->trial->filter.last_fix_time > patience_ns ||
           (!agrees && owner->evidence.incoherent > own->evidence.incoherent + 1U);
}

static void update(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *candidate = context->trial;
    fsw_receiver *health = &context->gps->receivers[receiver];
    const fsw_fix_errors noise = fsw_gps_noise(context, receiver);
    const fsw_misfit misfit =
        fsw_filter_update_with(&candidate->filter, fix, &noise, true, context->gates->fix);
    const bool fits = fsw_misfit_within(misfit, context->gates->fix);
    /* A running thruster spoils the velocities, which is no sign of a noisy or faulty receiver. */
    const bool scattered = !(misfit.position <= context->gates->fix);
    if (misfit.position < FSW_FDIR_LEARNING_GATE &&
        (scattered || !fsw_receiver_noise_is_known(health) ||
         (!fits && (health->interval_s > 1U || health->disagreements > FSW_FDIR_LONE_FIXES)))) {
        fsw_receiver_learn(health, &context->config->receivers, misfit, fix->has_velocity);
    }
    if (fits) {
        candidate->held[receiver] = *fix;
        return;
    }
    if (scattered) {
        fsw_detect_scatter(health,
                           fsw_filter_miss_m(&candidate->filter, fix) > FSW_FDIR_SOUND_SCATTER_M);
    }
    /* The position held from before a break in the track would give a wrong velocity. */
    candidate->held[receiver].valid = false;
    candidate->filter.valid = false;
    (void)start(context, receiver, fix);
}

bool fsw_candidate_offer(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *candidate = context->trial;
    context->work_units += FSW_GPS_FIX_UNITS;
    candidate->filter.valid = fsw_filter_covers(&candidate->filter, fix->time);
    if (candidate->filter.valid && candidate->owner == receiver) {
        update(context, receiver, fix);
        return false;
    }
    bool agrees = false;
    if (candidate->filter.valid && cross_check(context, receiver, fix, &agrees)) {
        return true;
    }
    if (!candidate->filter.valid || may_take_over(context, receiver, agrees)) {
        const bool had_position = candidate->held[receiver].valid;
        if (!start(context, receiver, fix) && had_position) {
            fsw_detect_scatter(&context->gps->receivers[receiver], true);
        }
    }
    return false;
}

/* A small step is the receiver's own error, and raises its noise, unless a burn explains it better.
 */
static bool absorb_step(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    const float step_m = fsw_candidate_offset_m(context->gps, context->trial, context->now);
    if (!fsw_receiver_in_service(health) || !fsw_gps_filter_is_mature(context) ||
        step_m > FSW_FDIR_SOUND_STEP_M) {
        return false;
    }
    const fsw_jump_misfits misfits = jump_misfits(context);
    if (misfits.burn < context->gates->burn && misfits.burn < misfits.step) {
        return false;
    }
    fsw_receiver_allow_step(health, &context->config->receivers, step_m);
    context->trial->filter.valid = false;
    return true;
}

/* With no cross-check, whether the candidate has fitted enough fixes for long enough. */
static bool is_accepted_alone(fsw_gps_context *context, int32_t receiver) {
    const fsw_gps *gps = context->gps;
    const fsw_filter *candidate = &context->trial->filter;
    const fsw_receiver *other = &gps->receivers[1 - receiver];
    const bool other_healthy = fsw_gps_other_is_healthy(context, receiver);
    const int64_t span_s = (candidate->last_fix_time - candidate->first_fix_time) / FSW_NS_PER_S;
    const bool trusted = gps->receivers[receiver].trusted_by_command;
    if (other_healthy && !trusted && other->state == FSW_HEALTH_HEALTHY && other->agreements > 0U &&
        other->last_time >= candidate->first_fix_time) {
        return false;
    }
    if (!fsw_receiver_in_service(&gps->receivers[receiver])) {
        const bool filter_is_useless =
            !gps->filter.valid ||
            fsw_filter_sigma_m(&gps->filter, context->now) > FSW_FDIR_USELESS_SIGMA_M;
        return candidate->fixes >= FSW_FDIR_CONFIRMING_FIXES &&
               (span_s >= FSW_FDIR_LAST_RESORT_SPAN_S ||
                (filter_is_useless && candidate->fixes >= FSW_FDIR_LONE_FIXES));
    }
    if (candidate->fixes > gps->filter.fixes && gps->filter.fixes < FSW_FDIR_MATURE_FIXES) {
        return true;
    }
    const int64_t wait_s =
        other_healthy ? fsw_receiver_longest_start_s(&context->config->receivers) : 0;
    if (candidate->fixes >= FSW_FDIR_CONFIRMING_FIXES && span_s >= FSW_FDIR_LONE_SPAN_S) {
        return true;
    }
    /* More fixes sharpen the velocity, which is what tells a burn from a bias. */
    return candidate->fixes >= FSW_FDIR_LONE_FIXES && span_s >= wait_s &&
           (candidate->fixes >= FSW_FDIR_SCATTERED_FIXES || !gps->filter.valid ||
            fsw_candidate_burn_misfit(context) < context->gates->burn);
}

bool fsw_candidate_adopt_alone(fsw_gps_context *context, int32_t receiver) {
    if (!context->trial->filter.valid || context->trial->owner != receiver ||
        !is_accepted_alone(context, receiver) || absorb_step(context, receiver)) {
        return false;
    }
    replace_filter(context, false);
    return true;
}
