/* When fixes and the filter disagree: which of them is wrong? */
#include "navigation/monitor/gps_internal.h"
#include "navigation/monitor/impulse.h"
#include "numerics/vector.h"

/* As its satellites change, a sound receiver steps by tens of metres; with few in view it can
 * scatter by a kilometre for a minute or two. */
#define SOUND_STEP_M 100.0F
#define SOUND_SCATTER_M 3000.0F
/* Limits on fsw_impulse_misfit: a burn explains the fixes below the first, and cannot above the
 * second. */
#define BURN_GATE 12.0F
#define NO_BURN_GATE 30.0F
/* A misfit beyond this says nothing about the noise. */
#define TEACHING_GATE 3000.0F
/* The filter stays linear with this much shared error. */
#define LARGEST_DOUBT_M 1000.0F
#define SLIGHT_M 300.0F
#define SLIGHT_RATE_PS 3e-3F
#define MATURE_NS (120 * FSW_NS_PER_S)
#define STALE_NS (5 * FSW_NS_PER_S)

enum {
    VERDICT_FIXES = 5,
    WILD_FIXES = 3,
    SCATTERED_FIXES = 30,
    CONFIRMING_FIXES = 3,
    BELIEVABLE_MANOEUVRES = 2,
    LONE_FIXES = 12,
    LONE_SPAN_S = 600,
    /* More than one window: a constant error fits an orbit for a minute, but not for this long. */
    PARDON_SPAN_S = 1500,
    IMPULSE_UNITS = 1500
};

/* A receiver's first fixes after a cold start are often its worst. */
static bool filter_is_mature(const fsw_gps_context *context) {
    const fsw_filter *filter = &context->gps->filter;
    return filter->valid && filter->fixes >= FSW_GPS_MATURE_FIXES &&
           context->now - filter->first_fix_time >= MATURE_NS;
}

/* Whether the filter still knows the velocity about as well as one window's fixes would. */
static bool is_slight(const fsw_gps_context *context, float jump_m) {
    fsw_estimate kept;
    fsw_estimate tried;
    fsw_filter_estimate(&context->gps->filter, context->now, &kept);
    fsw_filter_estimate(&context->trial->filter, context->now, &tried);
    const float apart_mps = (float)fsw_distance(kept.teme.velocity_mps, tried.teme.velocity_mps);
    return jump_m < SLIGHT_M &&
           apart_mps <
               SLIGHT_RATE_PS * jump_m + 2.0F * fsw_filter_sigma_mps(&context->trial->filter);
}

/* One manoeuvre is believable, and a transfer takes two. More in a row are the receiver's error. */
static void take_on_one_word(fsw_gps_context *context, float jump_m) {
    fsw_gps *gps = context->gps;
    fsw_gps_set_standing(gps, FSW_ORBIT_UNPROVEN, jump_m);
    if (context->now - gps->filter.last_fix_time < LONE_SPAN_S * FSW_NS_PER_S) {
        return;
    }
    if (gps->unproven_gaps < BELIEVABLE_MANOEUVRES) {
        gps->unproven_gaps++;
        return;
    }
    const float doubt_m = 0.5F * jump_m < LARGEST_DOUBT_M ? 0.5F * jump_m : LARGEST_DOUBT_M;
    gps->receivers[context->trial->owner].doubt_m = doubt_m;
    fsw_filter_widen(&context->trial->filter, doubt_m * doubt_m);
}

static void replace_filter(fsw_gps_context *context, bool confirmed) {
    fsw_gps *gps = context->gps;
    const int32_t owner = context->trial->owner;
    const bool was_failed = gps->receivers[owner].fault != FSW_FAULT_NONE;
    const bool was_proven =
        gps->filter.valid && gps->standing != FSW_ORBIT_UNPROVEN &&
        gps->filter.last_fix_time - gps->filter.first_fix_time > FSW_GPS_PROOF_NS;
    const bool manoeuvre = filter_is_mature(context) && (confirmed || !was_failed);
    fsw_gps_restore(context, owner);
    gps->receivers[owner].doubt_m = 0.0F;
    const float jump_m = fsw_gps_dispute_m(gps, context->trial, context->now);
    fsw_log_event(context->log, manoeuvre ? FSW_EVENT_MANOEUVRE_DETECTED : FSW_EVENT_FILTER_RESET,
                  owner, confirmed ? 1 : 0, jump_m);
    if (confirmed || gps->receivers[owner].trusted_by_command) {
        fsw_gps_set_standing(gps, FSW_ORBIT_PROVEN, 0.0F);
    } else if (was_failed && was_proven) {
        fsw_gps_set_standing(gps, FSW_ORBIT_PARDONED, jump_m);
    } else if (was_failed || manoeuvre) {
        take_on_one_word(context, jump_m);
    }
    gps->restarts++;
    if (manoeuvre && was_proven && !was_failed && is_slight(context, jump_m)) {
        fsw_filter_allow_burn(&gps->filter, jump_m);
        gps->filter.first_fix_time = context->trial->filter.first_fix_time;
        fsw_gps_end_trial(context);
    } else {
        fsw_gps_adopt_trial(context);
    }
}

/* The other receiver owns the trial. True if this fix settles the matter in its favour. */
static bool second_the_trial(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix,
                             bool *agrees) {
    fsw_gps_trial *trial = context->trial;
    const fsw_fix_noise noise = fsw_gps_noise(context, receiver);
    *agrees = fsw_misfit_within(fsw_filter_test(&trial->filter, fix, &noise, false), FSW_GPS_GATE);
    if (!*agrees) {
        return false;
    }
    fsw_count_up(&trial->confirmations);
    if (trial->confirmations < CONFIRMING_FIXES || trial->filter.fixes < CONFIRMING_FIXES) {
        return false;
    }
    replace_filter(context, true);
    context->gps->receivers[receiver].doubt_m = 0.0F;
    fsw_gps_restore(context, receiver);
    return true;
}

static bool may_take_over_trial(const fsw_gps_context *context, int32_t receiver, bool agrees) {
    const fsw_receiver *own = &context->gps->receivers[receiver];
    const fsw_receiver *owner = &context->gps->receivers[1 - receiver];
    const bool healthy = own->fault == FSW_FAULT_NONE;
    if (healthy != (owner->fault == FSW_FAULT_NONE) && !agrees) {
        return healthy;
    }
    const int64_t patience_ns = STALE_NS + 2 * FSW_NS_PER_S * owner->interval_s;
    return context->now - context->trial->filter.last_fix_time > patience_ns ||
           (!agrees && owner->incoherent > own->incoherent + 1U);
}

static void continue_trial(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *trial = context->trial;
    fsw_receiver *health = &context->gps->receivers[receiver];
    const fsw_fix_noise noise = fsw_gps_noise(context, receiver);
    const fsw_misfit misfit = fsw_filter_update(&trial->filter, fix, &noise, true, FSW_GPS_GATE);
    const bool fits = fsw_misfit_within(misfit, FSW_GPS_GATE);
    /* A running thruster spoils the velocities, which is no sign of a noisy or faulty receiver. */
    const bool scattered = !(misfit.position <= FSW_GPS_GATE);
    if (misfit.position < TEACHING_GATE &&
        (scattered || !fsw_receiver_noise_is_known(health) ||
         (!fits && (health->interval_s > 1U || health->disagreements > LONE_FIXES)))) {
        fsw_receiver_learn(health, &context->config->receivers, misfit, fix->has_velocity);
    }
    if (fits) {
        trial->held[receiver] = *fix;
        return;
    }
    if (scattered) {
        fsw_count_up(&health->incoherent);
        if (fsw_filter_miss_m(&trial->filter, fix) > SOUND_SCATTER_M) {
            fsw_count_up(&health->wild);
        }
    }
    /* The position held from before a break in the track would give a wrong velocity. */
    trial->held[receiver].valid = false;
    trial->filter.valid = false;
    (void)fsw_gps_start_trial(context, receiver, fix);
}

static bool is_incoherent(const fsw_receiver *health) {
    return (health->disagreements >= VERDICT_FIXES && health->wild >= WILD_FIXES) ||
           (health->disagreements >= SCATTERED_FIXES &&
            health->incoherent * LONE_FIXES >= health->disagreements);
}

static float impulse_misfit(fsw_gps_context *context) {
    context->work_units += IMPULSE_UNITS;
    return fsw_impulse_misfit(&context->gps->filter, &context->trial->filter,
                              context->trial->filter.last_fix_time);
}

static bool has_jumped(fsw_gps_context *context, int32_t receiver) {
    const fsw_gps_trial *trial = context->trial;
    const fsw_receiver *health = &context->gps->receivers[receiver];
    return health->disagreements >= VERDICT_FIXES && filter_is_mature(context) &&
           context->gps->standing != FSW_ORBIT_UNPROVEN && trial->filter.valid &&
           trial->owner == receiver && trial->confirmations == 0U &&
           trial->filter.fixes >= CONFIRMING_FIXES &&
           health->incoherent * VERDICT_FIXES <= health->disagreements &&
           fsw_gps_dispute_m(context->gps, trial, context->now) > SOUND_STEP_M &&
           impulse_misfit(context) > NO_BURN_GATE;
}

static void seek_fault(fsw_gps_context *context, int32_t receiver) {
    const fsw_receiver *health = &context->gps->receivers[receiver];
    if (is_incoherent(health)) {
        fsw_gps_declare(context, receiver, FSW_FAULT_INCOHERENT);
    } else if (health->disagreements >= VERDICT_FIXES && health->contradictions >= 2U) {
        fsw_gps_declare(context, receiver, FSW_FAULT_CONTRADICTED);
    } else if (has_jumped(context, receiver)) {
        fsw_gps_declare(context, receiver, FSW_FAULT_JUMP);
    }
}

/* A small step that no burn explains is the receiver's own error, and raises its noise. */
static bool absorb_step(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    const float step_m = fsw_gps_dispute_m(context->gps, context->trial, context->now);
    if (health->fault != FSW_FAULT_NONE || !filter_is_mature(context) || step_m > SOUND_STEP_M ||
        impulse_misfit(context) < BURN_GATE) {
        return false;
    }
    fsw_receiver_allow_step(health, &context->config->receivers, step_m);
    context->trial->filter.valid = false;
    return true;
}

/* With no second opinion, whether the trial has outlasted all doubt. */
static bool trial_stands_alone(fsw_gps_context *context, int32_t receiver) {
    const fsw_gps *gps = context->gps;
    const fsw_filter *trial = &context->trial->filter;
    const fsw_receiver *other = &gps->receivers[1 - receiver];
    const bool other_healthy = fsw_gps_other_is_healthy(context, receiver);
    const int64_t span_s = (trial->last_fix_time - trial->first_fix_time) / FSW_NS_PER_S;
    const bool trusted = gps->receivers[receiver].trusted_by_command;
    if (other_healthy && !trusted && other->disagreements == 0U && other->agreements > 0U &&
        other->last_time >= trial->first_fix_time) {
        return false;
    }
    if (gps->receivers[receiver].fault != FSW_FAULT_NONE) {
        const bool filter_is_useless =
            !gps->filter.valid || fsw_filter_sigma_m(&gps->filter, context->now) > 1e3F;
        return trial->fixes >= CONFIRMING_FIXES &&
               (span_s >= PARDON_SPAN_S || (filter_is_useless && trial->fixes >= LONE_FIXES));
    }
    if (trial->fixes > gps->filter.fixes && gps->filter.fixes < FSW_GPS_MATURE_FIXES) {
        return true;
    }
    const int64_t wait_s =
        other_healthy ? fsw_receiver_longest_start_s(&context->config->receivers) : 0;
    if (trial->fixes >= CONFIRMING_FIXES && span_s >= LONE_SPAN_S) {
        return true;
    }
    /* More fixes sharpen the velocity, which is what tells a burn from a bias. */
    return trial->fixes >= LONE_FIXES && span_s >= wait_s &&
           (trial->fixes >= SCATTERED_FIXES || !gps->filter.valid ||
            impulse_misfit(context) < BURN_GATE);
}

bool fsw_monitor_dispute(fsw_gps_context *context, int32_t receiver, const fsw_fix *fix) {
    fsw_gps_trial *trial = context->trial;
    fsw_receiver *health = &context->gps->receivers[receiver];
    health->agreements = 0;
    fsw_count_up(&health->disagreements);
    context->work_units += FSW_GPS_FIX_UNITS;

    trial->filter.valid = fsw_filter_covers(&trial->filter, fix->time);
    if (trial->filter.valid && trial->owner == receiver) {
        continue_trial(context, receiver, fix);
    } else {
        bool agrees = false;
        if (trial->filter.valid && second_the_trial(context, receiver, fix, &agrees)) {
            return true;
        }
        if (!trial->filter.valid || may_take_over_trial(context, receiver, agrees)) {
            const bool had_position = trial->held[receiver].valid;
            if (!fsw_gps_start_trial(context, receiver, fix) && had_position) {
                fsw_count_up(&health->incoherent);
                fsw_count_up(&health->wild);
            }
        }
    }
    if (health->fault == FSW_FAULT_NONE) {
        seek_fault(context, receiver);
    }
    if (trial->filter.valid && trial->owner == receiver && trial_stands_alone(context, receiver) &&
        !absorb_step(context, receiver)) {
        replace_filter(context, false);
        return true;
    }
    return false;
}

void fsw_monitor_nonsense(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    const bool paper = context->config->filter.profile == FSW_PROFILE_PAPER;
    health->agreements = 0;
    fsw_count_up(&health->disagreements);
    fsw_count_up(&health->incoherent);
    fsw_count_up(&health->wild);
    if (paper ? health->disagreements > VERDICT_FIXES : is_incoherent(health)) {
        fsw_gps_declare(context, receiver, paper ? FSW_FAULT_THRESHOLD : FSW_FAULT_INCOHERENT);
    }
}
