/* Each receiver's state machine. Nothing else changes its state, its fault, or its counts of
 * accepted and rejected fixes. docs/faults.md draws the table. */
#include "navigation/monitor/monitor_internal.h"

/* An event with no row leaves the state as it is. */
static const struct {
    uint8_t from, event, to;
} TRANSITIONS[] = {
    {FSW_HEALTH_HEALTHY, FSW_ON_REJECTED, FSW_HEALTH_SUSPECT},
    {FSW_HEALTH_HEALTHY, FSW_ON_OVER_THRESHOLD, FSW_HEALTH_SUSPECT},
    {FSW_HEALTH_HEALTHY, FSW_ON_FAULT, FSW_HEALTH_ISOLATED},
    {FSW_HEALTH_HEALTHY, FSW_ON_DISABLED, FSW_HEALTH_DISABLED},
    {FSW_HEALTH_SUSPECT, FSW_ON_CLEARED, FSW_HEALTH_HEALTHY},
    {FSW_HEALTH_SUSPECT, FSW_ON_RESTORED, FSW_HEALTH_HEALTHY},
    {FSW_HEALTH_SUSPECT, FSW_ON_FAULT, FSW_HEALTH_ISOLATED},
    {FSW_HEALTH_SUSPECT, FSW_ON_DISABLED, FSW_HEALTH_DISABLED},
    {FSW_HEALTH_ISOLATED, FSW_ON_ACCEPTED, FSW_HEALTH_RECOVERING},
    {FSW_HEALTH_ISOLATED, FSW_ON_RESTORED, FSW_HEALTH_HEALTHY},
    {FSW_HEALTH_ISOLATED, FSW_ON_DISABLED, FSW_HEALTH_DISABLED},
    {FSW_HEALTH_RECOVERING, FSW_ON_REJECTED, FSW_HEALTH_ISOLATED},
    {FSW_HEALTH_RECOVERING, FSW_ON_RETRY, FSW_HEALTH_ISOLATED},
    {FSW_HEALTH_RECOVERING, FSW_ON_RESTORED, FSW_HEALTH_HEALTHY},
    {FSW_HEALTH_RECOVERING, FSW_ON_DISABLED, FSW_HEALTH_DISABLED},
    {FSW_HEALTH_DISABLED, FSW_ON_RESTORED, FSW_HEALTH_HEALTHY},
};

static uint8_t next_state(uint8_t state, fsw_health_event event) {
    for (uint32_t i = 0; i < sizeof TRANSITIONS / sizeof TRANSITIONS[0]; i++) {
        if (TRANSITIONS[i].from == state && TRANSITIONS[i].event == (uint8_t)event) {
            return TRANSITIONS[i].to;
        }
    }
    return state;
}

static void clear_evidence(fsw_receiver *health) {
    health->disagreements = 0;
    health->evidence = (fsw_fault_evidence){0};
}

static void take_out_of_service(fsw_gps_context *context, int32_t receiver) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    health->agreements = 0;
    health->resting_s = 0;
    health->retries = 0;
    fsw_log_event(context->log, FSW_EVENT_RECEIVER_FAILED, receiver, health->fault, 0.0F);
}

void fsw_health_signal(fsw_gps_context *context, int32_t receiver, fsw_health_event event) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    switch (event) {
    case FSW_ON_ACCEPTED:
        fsw_count_up(&health->agreements);
        break;
    case FSW_ON_REJECTED:
        health->agreements = 0;
        fsw_count_up(&health->disagreements);
        break;
    case FSW_ON_OVER_THRESHOLD:
        fsw_count_up(&health->disagreements);
        break;
    case FSW_ON_CLEARED:
        clear_evidence(health);
        break;
    case FSW_ON_FAULT:
        take_out_of_service(context, receiver);
        break;
    case FSW_ON_DISABLED:
        health->fault = FSW_FAULT_COMMANDED;
        take_out_of_service(context, receiver);
        break;
    case FSW_ON_RETRY:
        health->agreements = 0;
        health->resting_s = 0;
        if (health->retries < FSW_FDIR_MOST_RETRY_DOUBLINGS) {
            health->retries++;
        }
        break;
    case FSW_ON_RESTORED:
        clear_evidence(health);
        if (!fsw_receiver_in_service(health)) {
            health->fault = FSW_FAULT_NONE;
            health->silent_s = 0;
            fsw_log_event(context->log, FSW_EVENT_RECEIVER_RESTORED, receiver, 0, 0.0F);
        }
        break;
    }
    health->state = next_state(health->state, event);
}

void fsw_health_isolate(fsw_gps_context *context, int32_t receiver, fsw_fault fault) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    if (!fsw_receiver_in_service(health) || health->trusted_by_command) {
        return;
    }
#if FSW_WITH_RAW
    /* Poor geometry or one bad satellite spoils a sound receiver's fixes. */
    if (health->is_vouched_for && (fault == FSW_FAULT_INCOHERENT || fault == FSW_FAULT_JUMP)) {
        return;
    }
#endif
    if (fault == FSW_FAULT_CONTRADICTED || fault == FSW_FAULT_JUMP) {
        health->doubt_m = fsw_candidate_offset_m(context->gps, context->trial, context->now);
    }
    health->fault = (uint8_t)fault;
    fsw_health_signal(context, receiver, FSW_ON_FAULT);
}

void fsw_health_command(fsw_gps_context *context, int32_t receiver, fsw_receiver_mode mode) {
    fsw_receiver *health = &context->gps->receivers[receiver];
    health->trusted_by_command = mode == FSW_RECEIVER_TRUSTED;
    health->doubt_m = 0.0F;
    if (mode == FSW_RECEIVER_DISABLED) {
        fsw_health_signal(context, receiver, FSW_ON_DISABLED);
        /* Its candidate goes too, or the other receiver could confirm that and so restore it. */
        fsw_gps_trial *candidate = context->trial;
        candidate->filter.valid = candidate->filter.valid && candidate->owner != receiver;
    } else {
        fsw_receiver_accept_noise(health);
        fsw_health_signal(context, receiver, FSW_ON_RESTORED);
    }
}
